package dev.firn.control;

import com.google.common.io.Closer;
import dev.firn.control.access.AccessFeature;
import dev.firn.control.access.ApiKeys;
import dev.firn.control.access.AuditResource;
import dev.firn.control.access.KeysResource;
import dev.firn.control.access.SessionsResource;
import dev.firn.control.access.SigningKeysResource;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.bulk.BulkRoutes;
import dev.firn.control.config.Limits;
import dev.firn.control.console.ConsoleFiles;
import dev.firn.control.deadletters.AllDeadLettersResource;
import dev.firn.control.deadletters.DeadLetterService;
import dev.firn.control.deadletters.DeadLettersResource;
import dev.firn.control.export.ExportParts;
import dev.firn.control.health.HealthResource;
import dev.firn.control.health.ProbesResource;
import dev.firn.control.history.History;
import dev.firn.control.housekeeping.Housekeeping;
import dev.firn.control.http.BodyDecoder;
import dev.firn.control.http.ErrorReplies;
import dev.firn.control.http.ServerErrorReplies;
import dev.firn.control.iceberg.IcebergErrors;
import dev.firn.control.iceberg.IcebergResource;
import dev.firn.control.influx.InfluxApi;
import dev.firn.control.influx.InfluxHealth;
import dev.firn.control.lifecycle.BoundedTransactions;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.mlflow.MlflowApi;
import dev.firn.control.openapi.OpenApiResource;
import dev.firn.control.projects.Projects;
import dev.firn.control.projects.RateLimits;
import dev.firn.control.projects.SettingsResource;
import dev.firn.control.qserv.QservApi;
import dev.firn.control.query.QueryEngine;
import dev.firn.control.query.SqlResource;
import dev.firn.control.reading.FullHistory;
import dev.firn.control.reading.LivePoints;
import dev.firn.control.reading.MetricHistory;
import dev.firn.control.reading.RunDirectory;
import dev.firn.control.reading.RunReadsResource;
import dev.firn.control.reading.Summaries;
import dev.firn.control.recovery.LogResource;
import dev.firn.control.rows.Bodies;
import dev.firn.control.rows.RowWriter;
import dev.firn.control.rows.RowsResource;
import dev.firn.control.rows.RowsShortcut;
import dev.firn.control.runs.RunService;
import dev.firn.control.runs.RunsParts;
import dev.firn.control.runs.grpc.GrpcServer;
import dev.firn.control.runs.grpc.IngestService;
import dev.firn.control.runs.http.ArtifactsResource;
import dev.firn.control.runs.http.IngestResource;
import dev.firn.control.runs.http.RunBodies;
import dev.firn.control.runs.http.RunsResource;
import dev.firn.control.status.Diagnosis;
import dev.firn.control.status.PrometheusResource;
import dev.firn.control.status.StateGauges;
import dev.firn.control.status.StatusResource;
import dev.firn.control.streams.Backpressure;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.DeadLetters;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.Streams;
import dev.firn.control.streams.StreamsResource;
import dev.firn.control.tables.ProjectsResource;
import dev.firn.control.tables.TablesResource;
import dev.firn.control.tasks.TaskRunner;
import dev.firn.control.tasks.TasksResource;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.control.uploads.FileTree;
import dev.firn.control.uploads.UploadParts;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.database.Migrations;
import dev.firn.core.format.RowEncoder;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.TableTasks;
import dev.firn.core.storage.Warehouse;
import io.dropwizard.core.setup.Environment;
import io.dropwizard.db.ManagedDataSource;
import io.dropwizard.jdbi3.JdbiFactory;
import io.grpc.ServerCredentials;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.SqlLogger;

/** Builds the control plane's parts and registers them with Dropwizard. */
final class Wiring {
  private final ControlPlaneConfiguration config;
  private final Environment environment;
  private final PrometheusRegistry prometheus;
  private final Closer closer;
  private final List<Object> resources = new ArrayList<>();

  /** The closer gets what must be closed after the server has stopped, or has failed to start. */
  Wiring(
      ControlPlaneConfiguration config,
      Environment environment,
      PrometheusRegistry prometheus,
      Closer closer) {
    this.prometheus = prometheus;
    this.config = config;
    this.environment = environment;
    this.closer = closer;
  }

  /** Returns the gRPC server, which starts and stops with the HTTP one. */
  GrpcServer run(ProbesResource probes, ServerCredentials credentials) throws IOException {
    resources.add(probes);
    Limits limits = config.limits;
    Duration window = config.deduplicationWindow.toJavaDuration();
    Files.createDirectories(config.tempDirectory);

    Warehouse warehouse =
        closer.register(Warehouse.open(config.warehouse, config.warehouseProperties));
    Jdbi jdbi = openDatabase();
    Catalog catalog = new Catalog(jdbi, warehouse);
    catalog.checkWarehouse();
    Ledger ledger = new Ledger(jdbi);
    ApiKeys keys = new ApiKeys(jdbi, config.adminKey);
    UploadParts uploads =
        closer.register(
            UploadParts.open(
                config.uploads,
                jdbi,
                warehouse,
                config.warehouseProperties,
                config.tempDirectory,
                environment));
    resources.addAll(uploads.resources());

    LogTopic topic = closer.register(new LogTopic(config.kafka, ledger));
    topic.prepare();
    LogWriter log = closer.register(new LogWriter(config.kafka, config.disk, topic));
    ProgressWatcher watcher = new ProgressWatcher(ledger);
    Backpressure backpressure = new Backpressure(watcher, limits);
    Streams streams = new Streams(jdbi);
    DeadLetters deadLetters = new DeadLetters(jdbi, window);
    History history = new History(jdbi, catalog, config.historyWindow.toJavaDuration());
    QueryEngine queries =
        closer.register(new QueryEngine(catalog, history, config.query, config.tempDirectory));
    queries.warmUp();
    ExportParts exports =
        new ExportParts(
            config.export,
            jdbi,
            catalog,
            history,
            uploads.store(),
            config.uploads.urlLifetime().toJavaDuration());
    resources.addAll(exports.resources());
    exports
        .tasks(config.housekeepingInterval.toJavaDuration())
        .forEach(environment.lifecycle()::manage);
    AuditTrail audit = openAudit(jdbi);
    resources.add(
        new SigningKeysResource(
            jdbi,
            config.runs.resumeTokenLifetime().toJavaDuration(),
            config.uploads.urlLifetime().toJavaDuration(),
            audit));
    HealthResource health = new HealthResource(watcher, log);
    Diagnosis diagnosis =
        new Diagnosis(jdbi, catalog.warehouse(), watcher, topic, log, health, limits);
    resources.add(new StatusResource(diagnosis));
    BufferAllocator allocator = new RootAllocator();
    Bodies bodies = new Bodies(limits.maxInFlightSize().toBytes(), config.tempDirectory);
    BatchSubmitter submitter = new BatchSubmitter(jdbi, topic, log, backpressure);
    CommitWaiter waiter = new CommitWaiter(watcher, ledger, streams, deadLetters, limits);
    resources.add(
        new PrometheusResource(
            prometheus, new StateGauges(diagnosis, jdbi, watcher, topic), submitter.counts()));
    serveDeadLetters(
        new DeadLetterService.Needs(jdbi, catalog, allocator, submitter, topic, watcher, window),
        waiter);
    TaskRunner tasks = new TaskRunner(new TableTasks(jdbi), topic, backpressure, limits);
    Projects projects = new Projects(jdbi, window);
    RateLimits rateLimits = new RateLimits(projects);
    RunService runs =
        new RunService(
            new RunsParts(
                config.runs,
                jdbi,
                catalog,
                allocator,
                submitter,
                new FencedStreams(jdbi, topic),
                waiter,
                tasks,
                rateLimits,
                uploads.uploads(),
                health::isHealthy));
    RunBodies runBodies = new RunBodies(bodies, config.runs.maxHttpBodySize().toBytes());

    TransactionParts transactions =
        TransactionParts.create(
            config.bulk,
            new TransactionParts.Needs(
                jdbi,
                catalog,
                topic,
                log,
                watcher,
                config.tempDirectory,
                limits.taskTimeout().toJavaDuration(),
                config.housekeepingInterval.toJavaDuration()),
            environment,
            closer);
    resources.addAll(transactions.resources());
    resources.addAll(
        BulkRoutes.create(config.bulk, jdbi, transactions, uploads.uploads(), environment));
    resources.addAll(
        QservApi.create(
            config.qserv, limits, config.tempDirectory, jdbi, catalog, keys, transactions));

    resources.addAll(
        MlflowApi.create(
            jdbi,
            runs.lenient(),
            new FullHistory(
                jdbi, catalog, waiter, queries, config.query.timeout().toJavaDuration()),
            new FileTree(jdbi, uploads.uploads()),
            environment));
    RowEncoder encoder = new RowEncoder(allocator);
    RowWriter writer = new RowWriter(catalog, submitter);
    resources.addAll(
        InfluxApi.create(
            limits, new InfluxApi.Needs(keys, catalog, bodies, encoder, writer, tasks)));
    environment.jersey().register(new InfluxHealth());
    RowsResource rows =
        new RowsResource(bodies, encoder, writer, waiter, environment.getObjectMapper());
    environment
        .getApplicationContext()
        .insertHandler(
            new RowsShortcut(
                rows,
                keys,
                new ServerErrorReplies(environment.getObjectMapper()),
                limits.maxBodySize().toBytes()));

    serve(
        keys,
        List.of(
            health,
            new KeysResource(keys, audit),
            new SessionsResource(keys),
            new AuditResource(audit),
            new LogResource(jdbi, topic, audit),
            new SettingsResource(projects, rateLimits),
            new RunsResource(runs, runBodies),
            new ArtifactsResource(runs.artifacts()),
            new IngestResource(runs, runBodies),
            runReads(jdbi, catalog, queries),
            new ProjectsResource(catalog),
            new TablesResource(catalog, ledger, audit),
            rows,
            new SqlResource(queries),
            new IcebergResource(catalog),
            new StreamsResource(streams),
            new TasksResource(catalog, tasks)));

    repeat("uploads", config.housekeepingInterval.toJavaDuration(), uploads.uploads()::sweep);
    repeat("ticks", Duration.ofSeconds(1), log::tick);
    repeat("topic", Duration.ofSeconds(2), topic::refresh);
    repeat(
        "progress",
        ProgressWatcher.INTERVAL,
        () -> {
          if (watcher.poll()) {
            backpressure.release();
          }
        });
    repeat(
        "housekeeping",
        config.housekeepingInterval.toJavaDuration(),
        new Housekeeping(jdbi, watcher, topic, window));
    runs.backgroundWork().forEach(environment.lifecycle()::manage);
    return serveGrpc(new IngestService(runs, config.runs), credentials, keys, health);
  }

  /** Managed last, so it stops first and its calls can still finish. */
  private GrpcServer serveGrpc(
      IngestService ingest, ServerCredentials credentials, ApiKeys keys, HealthResource health) {
    GrpcServer grpc =
        new GrpcServer(config.grpc, credentials, ingest, keys, health::isHealthy, prometheus);
    repeat("grpc-health", Duration.ofMillis(200), grpc::updateHealth);
    environment.lifecycle().manage(grpc);
    return grpc;
  }

  private void serveDeadLetters(DeadLetterService.Needs needs, CommitWaiter waiter) {
    DeadLetterService letters = new DeadLetterService(needs);
    DeadLettersResource ofProject = new DeadLettersResource(letters, waiter);
    resources.addAll(List.of(ofProject, new AllDeadLettersResource(letters, ofProject)));
    repeat("dead-letters", config.housekeepingInterval.toJavaDuration(), letters::tidy);
  }

  private AuditTrail openAudit(Jdbi jdbi) {
    AuditTrail audit = new AuditTrail(jdbi);
    if (config.auditRetention != null) {
      Duration retention = config.auditRetention.toJavaDuration();
      repeat("audit", config.housekeepingInterval.toJavaDuration(), () -> audit.expire(retention));
    }
    return audit;
  }

  private RunReadsResource runReads(Jdbi jdbi, Catalog catalog, QueryEngine queries) {
    RunDirectory runs = new RunDirectory(jdbi);
    return new RunReadsResource(
        runs,
        new Summaries(jdbi, catalog),
        new MetricHistory(catalog, queries, config.query.timeout().toJavaDuration()),
        new LivePoints(jdbi, catalog, runs, config.kafka, environment.getObjectMapper()));
  }

  private Jdbi openDatabase() {
    ManagedDataSource pool = config.database.build(environment.metrics(), "postgres");
    closer.register(() -> ControlPlane.stop(pool::stop));
    Migrations.run(pool);
    Jdbi jdbi = new JdbiFactory().build(environment, config.database, pool, "postgres");
    return jdbi.setTransactionHandler(new BoundedTransactions(jdbi.getTransactionHandler()))
        .setSqlLogger(SqlLogger.NOP_SQL_LOGGER);
  }

  private void serve(ApiKeys keys, List<Object> more) {
    resources.addAll(more);
    environment.getApplicationContext().insertHandler(new ConsoleFiles());
    environment.jersey().register(new ErrorReplies());
    environment.jersey().register(new IcebergErrors());
    environment.jersey().register(new AccessFeature(keys));
    environment
        .jersey()
        .register(
            new BodyDecoder(
                config.limits.maxBodySize().toBytes(), config.limits.maxJsonBodySize().toBytes()));
    resources.forEach(environment.jersey()::register);
    environment.jersey().register(new OpenApiResource(resources));
  }

  private void repeat(String name, Duration pause, Runnable task) {
    environment.lifecycle().manage(new Periodic(name, pause, task));
  }
}
