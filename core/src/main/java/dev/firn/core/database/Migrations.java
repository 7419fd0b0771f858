package dev.firn.core.database;

import javax.sql.DataSource;
import org.flywaydb.core.Flyway;

/** Brings Postgres up to the schema in {@code sql/migrations}. Safe to run from many processes. */
public final class Migrations {
  private Migrations() {}

  public static void run(DataSource database) {
    Flyway.configure(Migrations.class.getClassLoader())
        .dataSource(database)
        .locations("classpath:dev/firn/migrations")
        .failOnMissingLocations(true)
        .load()
        .migrate();
  }
}
