package dev.firn.control;

import com.google.common.io.Closer;
import dev.firn.control.access.AccessFeature;
import dev.firn.control.access.AuditResource;
import dev.firn.control.access.KeysResource;
import dev.firn.control.access.SessionsResource;
import dev.firn.control.access.SigningKeysResource;
import dev.firn.control.bulk.BulkRoutes;
import dev.firn.control.console.ConsoleFiles;
import dev.firn.control.deadletters.AllDeadLettersResource;
import dev.firn.control.deadletters.DeadLetterService;
import dev.firn.control.deadletters.DeadLettersResource;
import dev.firn.control.export.ExportParts;
import dev.firn.control.health.ProbesResource;
import dev.firn.control.housekeeping.Housekeeping;
import dev.firn.control.http.BodyDecoder;
import dev.firn.control.http.ErrorReplies;
import dev.firn.control.http.ServerErrorReplies;
import dev.firn.control.iceberg.IcebergErrors;
import dev.firn.control.iceberg.IcebergResource;
import dev.firn.control.influx.InfluxApi;
import dev.firn.control.influx.InfluxHealth;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.mlflow.MlflowApi;
import dev.firn.control.openapi.OpenApiResource;
import dev.firn.control.projects.Projects;
import dev.firn.control.projects.RateLimits;
import dev.firn.control.projects.SettingsResource;
import dev.firn.control.qserv.QservApi;
import dev.firn.control.query.SqlResource;
import dev.firn.control.reading.FullHistory;
import dev.firn.control.reading.LivePoints;
import dev.firn.control.reading.MetricHistory;
import dev.firn.control.reading.RunDirectory;
import dev.firn.control.reading.RunReadsResource;
import dev.firn.control.reading.Summaries;
import dev.firn.control.recovery.LogResource;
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
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.StreamsResource;
import dev.firn.control.tables.ProjectsResource;
import dev.firn.control.tables.TablesResource;
import dev.firn.control.tasks.TasksResource;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.control.uploads.FileTree;
import io.dropwizard.core.setup.Environment;
import io.grpc.ServerCredentials;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Builds each feature on the shared services, and registers it with Dropwizard. */
final class Wiring {
  private final ControlPlaneConfiguration config;
  private final Environment environment;
  private final PrometheusRegistry prometheus;
  private final Closer closer;
  private final Services shared;
  private final Duration window;
  private final Duration housekeeping;
  private final List<Object> resources = new ArrayList<>();

  /** The closer gets what must be closed after the server has stopped, or has failed to start. */
  Wiring(
      ControlPlaneConfiguration config,
      Environment environment,
      PrometheusRegistry prometheus,
      Closer closer)
      throws IOException {
    this.prometheus = prometheus;
    this.config = config;
    this.environment = environment;
    this.closer = closer;
    shared = new Services(config, environment, closer);
    window = config.deduplicationWindow.toJavaDuration();
    housekeeping = config.housekeepingInterval.toJavaDuration();
  }

  /** Returns the gRPC server, which starts and stops with the HTTP one. */
  GrpcServer run(ProbesResource probes, ServerCredentials credentials) throws IOException {
    tendLog();
    serveMonitoring(probes);
    serveAccess();
    serveTables();
    serveRows();
    serveFiles();
    serveReads();
    serveRecovery();
    RunService runs = serveRuns();
    registerRoutes();
    return serveGrpc(new IngestService(runs, config.runs), credentials);
  }

  private void tendLog() {
    repeat("ticks", Duration.ofSeconds(1), shared.log::tick);
    repeat("topic", Duration.ofSeconds(2), shared.topic::refresh);
    repeat(
        "progress",
        ProgressWatcher.INTERVAL,
        () -> {
          if (shared.watcher.poll()) {
            shared.backpressure.release();
          }
        });
    repeat(
        "housekeeping",
        housekeeping,
        new Housekeeping(shared.jdbi, shared.watcher, shared.topic, window));
  }

  private void serveMonitoring(ProbesResource probes) {
    Diagnosis diagnosis =
        new Diagnosis(
            shared.jdbi,
            shared.catalog.warehouse(),
            shared.watcher,
            shared.topic,
            shared.log,
            shared.health,
            config.limits);
    StateGauges gauges = new StateGauges(diagnosis, shared.jdbi, shared.watcher, shared.topic);
    serve(
        probes,
        shared.health,
        new StatusResource(diagnosis),
        new PrometheusResource(prometheus, gauges, shared.submitter.counts()));
  }

  private void serveAccess() {
    serve(
        new KeysResource(shared.keys, shared.audit),
        new SessionsResource(shared.keys),
        new AuditResource(shared.audit),
        new SigningKeysResource(
            shared.jdbi,
            config.runs.resumeTokenLifetime().toJavaDuration(),
            config.uploads.urlLifetime().toJavaDuration(),
            shared.audit));
    if (config.auditRetention != null) {
      Duration retention = config.auditRetention.toJavaDuration();
      repeat("audit", housekeeping, () -> shared.audit.expire(retention));
    }
  }

  private void serveTables() {
    serve(
        new ProjectsResource(shared.catalog),
        new TablesResource(shared.catalog, shared.ledger, shared.audit),
        new TasksResource(shared.catalog, shared.tasks));
  }

  private void serveRows() {
    RowWriter writer = new RowWriter(shared.catalog, shared.submitter);
    resources.addAll(
        InfluxApi.create(
            config.limits,
            new InfluxApi.Needs(shared.keys, shared.catalog, shared.bodies, writer, shared.tasks)));
    environment.jersey().register(new InfluxHealth());
    RowsResource rows =
        new RowsResource(shared.bodies, writer, shared.waiter, environment.getObjectMapper());
    serve(rows, new StreamsResource(shared.streams));
    environment
        .getApplicationContext()
        .insertHandler(
            new RowsShortcut(
                rows,
                shared.keys,
                new ServerErrorReplies(environment.getObjectMapper()),
                config.limits.maxBodySize().toBytes()));
  }

  private void serveFiles() throws IOException {
    resources.addAll(shared.uploads.resources());
    repeat("uploads", housekeeping, shared.uploads.uploads()::sweep);
    TransactionParts transactions =
        TransactionParts.create(
            config.bulk,
            new TransactionParts.Needs(
                shared.jdbi,
                shared.catalog,
                shared.topic,
                shared.log,
                shared.watcher,
                config.tempDirectory,
                config.limits.taskTimeout().toJavaDuration(),
                housekeeping),
            environment,
            closer);
    resources.addAll(transactions.resources());
    resources.addAll(
        BulkRoutes.create(
            config.bulk, shared.jdbi, transactions, shared.uploads.uploads(), environment));
    resources.addAll(
        QservApi.create(
            config.qserv,
            config.limits,
            config.tempDirectory,
            shared.jdbi,
            shared.catalog,
            shared.keys,
            transactions));
  }

  private void serveReads() {
    serve(new SqlResource(shared.queries), new IcebergResource(shared.catalog));
    ExportParts exports =
        new ExportParts(
            config.export,
            shared.jdbi,
            shared.catalog,
            shared.history,
            shared.uploads.store(),
            config.uploads.urlLifetime().toJavaDuration());
    resources.addAll(exports.resources());
    exports.tasks(housekeeping).forEach(environment.lifecycle()::manage);
  }

  private void serveRecovery() {
    DeadLetterService letters =
        new DeadLetterService(
            new DeadLetterService.Needs(
                shared.jdbi,
                shared.catalog,
                shared.allocator,
                shared.submitter,
                shared.topic,
                shared.watcher,
                window));
    DeadLettersResource ofProject = new DeadLettersResource(letters, shared.waiter);
    serve(
        ofProject,
        new AllDeadLettersResource(letters, ofProject),
        new LogResource(shared.jdbi, shared.topic, shared.audit));
    repeat("dead-letters", housekeeping, letters::tidy);
  }

  private RunService serveRuns() {
    Projects projects = new Projects(shared.jdbi, window);
    RateLimits rateLimits = new RateLimits(projects);
    RunService runs =
        new RunService(
            new RunsParts(
                config.runs,
                shared.jdbi,
                shared.catalog,
                shared.submitter,
                new FencedStreams(shared.jdbi, shared.topic),
                shared.waiter,
                shared.tasks,
                rateLimits,
                shared.uploads.uploads(),
                shared.health::isHealthy));
    runs.backgroundWork().forEach(environment.lifecycle()::manage);
    RunBodies runBodies = new RunBodies(shared.bodies, config.runs.maxHttpBodySize().toBytes());
    RunDirectory directory = new RunDirectory(shared.jdbi);
    Duration timeout = config.query.timeout().toJavaDuration();
    serve(
        new SettingsResource(projects, rateLimits),
        new RunsResource(runs, runBodies),
        new ArtifactsResource(runs.artifacts()),
        new IngestResource(runs, runBodies),
        new RunReadsResource(
            directory,
            new Summaries(shared.jdbi, shared.catalog),
            new MetricHistory(shared.catalog, config.query),
            new LivePoints(
                shared.jdbi,
                shared.catalog,
                directory,
                config.kafka,
                environment.getObjectMapper())));
    resources.addAll(
        MlflowApi.create(
            shared.jdbi,
            runs.lenient(),
            new FullHistory(shared.jdbi, shared.catalog, shared.waiter, shared.queries, timeout),
            new FileTree(shared.jdbi, shared.uploads.uploads()),
            environment));
    return runs;
  }

  /** Managed last, so it stops first and its calls can still finish. */
  private GrpcServer serveGrpc(IngestService ingest, ServerCredentials credentials) {
    GrpcServer grpc =
        new GrpcServer(
            config.grpc, credentials, ingest, shared.keys, shared.health::isHealthy, prometheus);
    repeat("grpc-health", Duration.ofMillis(200), grpc::updateHealth);
    environment.lifecycle().manage(grpc);
    return grpc;
  }

  private void registerRoutes() {
    environment.getApplicationContext().insertHandler(new ConsoleFiles());
    environment.jersey().register(new ErrorReplies());
    environment.jersey().register(new IcebergErrors());
    environment.jersey().register(new AccessFeature(shared.keys));
    environment
        .jersey()
        .register(
            new BodyDecoder(
                config.limits.maxBodySize().toBytes(), config.limits.maxJsonBodySize().toBytes()));
    resources.forEach(environment.jersey()::register);
    environment.jersey().register(new OpenApiResource(resources));
  }

  private void serve(Object... more) {
    resources.addAll(List.of(more));
  }

  private void repeat(String name, Duration pause, Runnable task) {
    environment.lifecycle().manage(new Periodic(name, pause, task));
  }
}
