package dev.firn.control;

import com.google.common.io.Closer;
import dev.firn.control.access.ApiKeys;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.health.HealthResource;
import dev.firn.control.history.History;
import dev.firn.control.lifecycle.BoundedTransactions;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.query.QueryEngine;
import dev.firn.control.rows.Bodies;
import dev.firn.control.streams.Backpressure;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.DeadLetters;
import dev.firn.control.streams.Streams;
import dev.firn.control.tasks.TaskRunner;
import dev.firn.control.uploads.UploadParts;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.database.Migrations;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.TableTasks;
import dev.firn.core.storage.Warehouse;
import io.dropwizard.core.setup.Environment;
import io.dropwizard.db.ManagedDataSource;
import io.dropwizard.jdbi3.JdbiFactory;
import java.io.IOException;
import java.nio.file.Files;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.SqlLogger;

/** What the features share: the stores, the log, and the ways into them. */
final class Services {
  final Jdbi jdbi;
  final Catalog catalog;
  final Ledger ledger;
  final ApiKeys keys;
  final AuditTrail audit;
  final UploadParts uploads;
  final LogTopic topic;
  final LogWriter log;
  final ProgressWatcher watcher;
  final Backpressure backpressure;
  final Streams streams;
  final History history;
  final QueryEngine queries;
  final HealthResource health;
  final BufferAllocator allocator = new RootAllocator();
  final Bodies bodies;
  final BatchSubmitter submitter;
  final CommitWaiter waiter;
  final TaskRunner tasks;

  /** Migrates Postgres and creates the topic. The closer gets all that is opened. */
  Services(ControlPlaneConfiguration config, Environment environment, Closer closer)
      throws IOException {
    Files.createDirectories(config.tempDirectory);
    Warehouse warehouse =
        closer.register(Warehouse.open(config.warehouse, config.warehouseProperties));
    jdbi = openDatabase(config, environment, closer);
    catalog = new Catalog(jdbi, warehouse);
    catalog.checkWarehouse();
    ledger = new Ledger(jdbi);
    keys = new ApiKeys(jdbi, config.adminKey);
    audit = new AuditTrail(jdbi);
    uploads =
        closer.register(
            UploadParts.open(
                config.uploads,
                jdbi,
                warehouse,
                config.warehouseProperties,
                config.tempDirectory,
                environment));

    topic = closer.register(new LogTopic(config.kafka, ledger));
    topic.prepare();
    log = closer.register(new LogWriter(config.kafka, config.disk, topic));
    watcher = new ProgressWatcher(ledger);
    backpressure = new Backpressure(watcher, config.limits);
    health = new HealthResource(watcher, log);

    history = new History(jdbi, catalog, config.historyWindow.toJavaDuration());
    queries =
        closer.register(new QueryEngine(catalog, history, config.query, config.tempDirectory));
    queries.warmUp();

    streams = new Streams(jdbi);
    bodies = new Bodies(config.limits.maxInFlightSize().toBytes(), config.tempDirectory);
    submitter = new BatchSubmitter(jdbi, topic, log, backpressure);
    DeadLetters deadLetters = new DeadLetters(jdbi, config.deduplicationWindow.toJavaDuration());
    waiter = new CommitWaiter(watcher, ledger, streams, deadLetters, config.limits);
    tasks = new TaskRunner(new TableTasks(jdbi), topic, backpressure, config.limits);
  }

  private static Jdbi openDatabase(
      ControlPlaneConfiguration config, Environment environment, Closer closer) {
    ManagedDataSource pool = config.database.build(environment.metrics(), "postgres");
    closer.register(() -> ControlPlane.stop(pool::stop));
    Migrations.run(pool);
    Jdbi jdbi = new JdbiFactory().build(environment, config.database, pool, "postgres");
    return jdbi.setTransactionHandler(new BoundedTransactions(jdbi.getTransactionHandler()))
        .setSqlLogger(SqlLogger.NOP_SQL_LOGGER);
  }
}
