package dev.firn.job.config;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.database.Migrations;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.storage.Warehouse;
import java.util.Optional;
import org.jdbi.v3.core.Jdbi;
import org.postgresql.Driver;

/** One operator's connections to Postgres and the warehouse. They open on first use. */
public final class Stores implements AutoCloseable {
  private final HikariDataSource pool;
  private final Jdbi jdbi;
  private final Catalog catalog;

  public Stores(JobConfig config) {
    Warehouse warehouse = Warehouse.open(config.warehouse(), config.warehouseProperties());
    HikariConfig settings = new HikariConfig();
    settings.setDriverClassName(Driver.class.getName());
    settings.setJdbcUrl(config.postgres().url());
    settings.setUsername(config.postgres().user());
    settings.setPassword(config.postgres().password());
    settings.setMinimumIdle(0);
    settings.setMaximumPoolSize(6);
    settings.setConnectionTimeout(10_000);
    settings.setInitializationFailTimeout(-1);
    settings.addDataSourceProperty("ApplicationName", "firn-job");
    settings.addDataSourceProperty("socketTimeout", "120");
    // A frozen job must not hold the ledger's lock against its successor.
    settings.setConnectionInitSql("SET idle_in_transaction_session_timeout = '20s'");
    pool = new HikariDataSource(settings);
    jdbi = Jdbi.create(pool);
    catalog = new Catalog(jdbi, warehouse);
  }

  public Jdbi jdbi() {
    return jdbi;
  }

  public Catalog catalog() {
    return catalog;
  }

  public Warehouse warehouse() {
    return catalog.warehouse();
  }

  public Ledger ledger() {
    return new Ledger(jdbi);
  }

  /** The first migration of this version that Postgres has not had. */
  public Optional<String> missingMigration() {
    return Migrations.firstMissing(pool);
  }

  @Override
  public void close() {
    try (pool) {
      warehouse().close();
    }
  }
}
