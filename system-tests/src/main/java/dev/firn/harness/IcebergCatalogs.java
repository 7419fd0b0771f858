package dev.firn.harness;

import dev.firn.job.config.JobConfig;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.CatalogProperties;
import org.apache.iceberg.jdbc.JdbcCatalog;

/** Opens Firn's tables as another engine would: with Iceberg's own catalog and file access. */
public final class IcebergCatalogs {
  private IcebergCatalogs() {}

  public static JdbcCatalog open(JobConfig.Postgres postgres, Path warehouse) {
    JdbcCatalog catalog = new JdbcCatalog();
    catalog.setConf(new Configuration());
    catalog.initialize(
        "firn",
        Map.of(
            CatalogProperties.URI,
            postgres.url(),
            CatalogProperties.WAREHOUSE_LOCATION,
            warehouse.toString(),
            "jdbc.user",
            postgres.user(),
            "jdbc.password",
            postgres.password(),
            "jdbc.schema-version",
            "V1"));
    return catalog;
  }
}
