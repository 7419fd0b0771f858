package dev.firn.control.query;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.control.history.History;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.database.Migrations;
import dev.firn.core.storage.Warehouse;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.Duration;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.jdbi.v3.core.Jdbi;

/** One Postgres, warehouse and engine for all tests of this package. */
final class TestWarehouse {
  static final Path DIRECTORY;
  static final Catalog CATALOG;
  static final History HISTORY;
  static final QueryEngine ENGINE;

  static {
    try {
      DIRECTORY = Files.createTempDirectory("firn-query");
      EmbeddedPostgres postgres = EmbeddedPostgres.start();
      Migrations.run(postgres.getPostgresDatabase());
      CATALOG =
          new Catalog(
              Jdbi.create(postgres.getPostgresDatabase()),
              Warehouse.open(DIRECTORY.resolve("ware house's [1]").toString()));
      HISTORY =
          new History(
              Jdbi.create(postgres.getPostgresDatabase()), CATALOG, java.time.Duration.ZERO);
      ENGINE =
          engine(
              new QuerySettings(
                  Duration.minutes(1),
                  DataSize.mebibytes(256),
                  DataSize.gibibytes(1),
                  2,
                  1_000,
                  DataSize.mebibytes(1),
                  10_000,
                  2,
                  Duration.seconds(5),
                  DataSize.mebibytes(1)));
      Runtime.getRuntime().addShutdownHook(new Thread(TestWarehouse::remove));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private TestWarehouse() {}

  static QueryEngine engine(QuerySettings config) {
    return new QueryEngine(CATALOG, HISTORY, config, DIRECTORY.resolve("temp"));
  }

  static TableName createTable(String project, String table, Schema schema) {
    TableName name = new TableName(project, table);
    CATALOG.create(name, schema, PartitionSpec.unpartitioned(), Map.of());
    return name;
  }

  static Table table(TableName name) {
    return CATALOG.draft(CATALOG.require(name)).table();
  }

  /** Commits the rows as one file. */
  static DataFile append(TableName name, Object[]... rows) {
    Table table = table(name);
    DataFile file =
        ParquetFiles.data(
            table,
            Arrays.stream(rows)
                .map(row -> ParquetFiles.record(table.schema().asStruct(), row))
                .toList());
    CATALOG.alter(name, draft -> draft.newAppend().appendFile(file).commit());
    return file;
  }

  static Object[] row(Object... values) {
    return values;
  }

  private static void remove() {
    ENGINE.close();
    try {
      MoreFiles.deleteRecursively(DIRECTORY, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
