package dev.firn.core.database;

import java.util.Arrays;
import java.util.Optional;
import javax.sql.DataSource;
import org.flywaydb.core.Flyway;

/** Brings Postgres up to the schema in {@code sql/migrations}. Safe to run from many processes. */
public final class Migrations {
  private Migrations() {}

  public static void run(DataSource database) {
    flyway(database).migrate();
  }

  /** The version of the first migration that has not been applied. Changes nothing. */
  public static Optional<String> firstMissing(DataSource database) {
    return Arrays.stream(flyway(database).info().pending())
        .findFirst()
        .map(migration -> "V" + migration.getVersion());
  }

  private static Flyway flyway(DataSource database) {
    return Flyway.configure(Migrations.class.getClassLoader())
        .dataSource(database)
        .locations("classpath:dev/firn/migrations")
        .failOnMissingLocations(true)
        .load();
  }
}
