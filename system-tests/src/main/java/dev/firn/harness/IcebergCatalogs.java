package dev.firn.harness;

import dev.firn.core.storage.S3Clients;
import dev.firn.job.config.JobConfig;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.CatalogProperties;
import org.apache.iceberg.aws.s3.S3FileIO;
import org.apache.iceberg.jdbc.JdbcCatalog;

/** Opens Firn's tables as another engine would: with Iceberg's own catalog and file access. */
public final class IcebergCatalogs {
  private IcebergCatalogs() {}

  public static JdbcCatalog open(JobConfig.Postgres postgres, Path warehouse) {
    JdbcCatalog catalog = new JdbcCatalog();
    catalog.setConf(new Configuration());
    return initialize(catalog, postgres, warehouse.toString());
  }

  /** On S3. Only the S3 client is Firn's, because Iceberg's factory needs more of the AWS SDK. */
  public static JdbcCatalog open(
      JobConfig.Postgres postgres, String warehouse, Map<String, String> s3) {
    JdbcCatalog catalog =
        new JdbcCatalog(
            unused -> {
              S3FileIO io =
                  new S3FileIO(
                      () -> S3Clients.create(s3),
                      () -> {
                        throw new UnsupportedOperationException("Reading needs no async client");
                      });
              io.initialize(s3);
              return io;
            },
            null,
            /* initializeCatalogTables= */ false);
    return initialize(catalog, postgres, warehouse);
  }

  private static JdbcCatalog initialize(
      JdbcCatalog catalog, JobConfig.Postgres postgres, String warehouse) {
    catalog.initialize(
        "firn",
        Map.of(
            CatalogProperties.URI,
            postgres.url(),
            CatalogProperties.WAREHOUSE_LOCATION,
            warehouse,
            "jdbc.user",
            postgres.user(),
            "jdbc.password",
            postgres.password(),
            "jdbc.schema-version",
            "V1"));
    return catalog;
  }
}
