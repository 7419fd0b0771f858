package dev.firn.control;

import com.codahale.metrics.MetricRegistry;
import com.codahale.metrics.health.HealthCheckRegistry;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import com.google.common.io.Closer;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.control.health.ProbesResource;
import dev.firn.control.http.Http2;
import dev.firn.control.http.MaskedRequestLog;
import dev.firn.control.http.ObservedRequests;
import dev.firn.control.http.ServerErrorReplies;
import dev.firn.control.iceberg.NestedNamespaces;
import dev.firn.control.influx.IgnoredContentType;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.runs.grpc.GrpcServer;
import dev.firn.control.tls.HttpsPorts;
import dev.firn.control.tls.ServerIdentity;
import io.dropwizard.core.setup.Environment;
import io.dropwizard.jackson.Jackson;
import io.dropwizard.jersey.validation.Validators;
import io.grpc.InsecureServerCredentials;
import io.grpc.ServerCredentials;
import io.grpc.TlsServerCredentials;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import jakarta.validation.ValidatorFactory;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.server.AbstractConnector;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.NetworkConnector;
import org.eclipse.jetty.server.Server;
import org.slf4j.LoggerFactory;

/** One running replica. It never exits the JVM, so it can share one with the other parts. */
public final class ControlPlane implements AutoCloseable {
  private static final String NAME = "firn";
  private static final Duration CERTIFICATE_CHECK = Duration.ofSeconds(30);

  private final ControlPlaneConfiguration config;
  private final Server server;
  private final GrpcServer grpc;
  private final ProbesResource probes;
  private final PrometheusRegistry prometheus;
  private final Closer closer;

  private ControlPlane(
      ControlPlaneConfiguration config,
      Server server,
      GrpcServer grpc,
      ProbesResource probes,
      PrometheusRegistry prometheus,
      Closer closer) {
    this.config = config;
    this.prometheus = prometheus;
    this.server = server;
    this.grpc = grpc;
    this.probes = probes;
    this.closer = closer;
  }

  /**
   * Migrates Postgres, creates the log's topic and starts serving.
   *
   * @param settings the Dropwizard YAML as a tree
   */
  public static ControlPlane start(ObjectNode settings) {
    // The validator would choose Log4j, which a Kafka broker in this JVM brings, and bypass our
    // log.
    System.setProperty("org.jboss.logging.provider", "slf4j");
    ValidatorFactory validators = Validators.newValidatorFactory();
    ControlPlaneConfiguration config =
        ControlPlaneConfiguration.parse(settings, validators.getValidator());
    MetricRegistry metrics = new MetricRegistry();
    config.getLoggingFactory().configure(metrics, NAME);
    Environment environment =
        new Environment(
            NAME,
            apiMapper(),
            validators,
            metrics,
            ControlPlane.class.getClassLoader(),
            new HealthCheckRegistry(),
            config);
    config.getMetricsFactory().configure(environment.lifecycle(), metrics);
    config.getServerFactory().configure(environment);
    Optional<ServerIdentity> identity = ServerIdentity.read(config.tls);
    identity
        .map(tls -> new Periodic("certificate", CERTIFICATE_CHECK, tls::reload))
        .ifPresent(environment.lifecycle()::manage);
    ServerCredentials credentials =
        identity
            .map(tls -> TlsServerCredentials.newBuilder().keyManager(tls.keys()).build())
            .orElseGet(InsecureServerCredentials::create);
    ProbesResource probes = new ProbesResource();
    Closer closer = Closer.create();
    try {
      PrometheusRegistry prometheus = new PrometheusRegistry();
      GrpcServer grpc =
          new Wiring(config, environment, prometheus, closer).run(probes, credentials);
      Server server = config.getServerFactory().build(environment);
      server.setStopAtShutdown(false);
      identity.ifPresent(tls -> HttpsPorts.enable(server, tls));
      Http2.enableCleartext(server);
      NestedNamespaces.allow(server);
      server.insertHandler(new ObservedRequests(prometheus));
      server.insertHandler(new IgnoredContentType());
      MaskedRequestLog.install(server);
      // Dropwizard's admin pages ask for no key, so they must never share the API's port.
      environment.getAdminContext().setVirtualHosts(List.of("@admin"));
      server.setErrorHandler(new ServerErrorReplies(environment.getObjectMapper()));
      closer.register(() -> stop(server::stop));
      server.start();
      return new ControlPlane(config, server, grpc, probes, prometheus, closer);
    } catch (Exception e) {
      try {
        closer.close();
      } catch (IOException | RuntimeException alsoFailed) {
        e.addSuppressed(alsoFailed);
      }
      Throwables.throwIfUnchecked(e);
      throw new IllegalStateException("Cannot start the control plane: " + e.getMessage(), e);
    }
  }

  public int httpPort() {
    return ((NetworkConnector) server.getConnectors()[0]).getLocalPort();
  }

  /** What {@code /metrics} serves. Other parts in this JVM can add to it. */
  public PrometheusRegistry prometheus() {
    return prometheus;
  }

  public int grpcPort() {
    return grpc.port();
  }

  /** Fails readiness, serves on until load balancers have noticed, and lets requests finish. */
  @Override
  public void close() {
    probes.drain();
    grpc.drain();
    Uninterruptibles.sleepUninterruptibly(config.drainDelay.toJavaDuration());
    // Jetty would give a client that pauses in its upload one second. Idle connections stay as
    // long.
    long pause = Math.max(1_000, config.gracePeriod().toMillis() / 8);
    for (Connector connector : server.getConnectors()) {
      ((AbstractConnector) connector).setShutdownIdleTimeout(pause);
    }
    grpc.refuseCalls(config.gracePeriod());
    stop(closer);
  }

  static void stop(AutoCloseable part) {
    try {
      part.close();
    } catch (TimeoutException e) {
      // Jetty's way to say that it cut off requests which outlasted the grace period.
      LoggerFactory.getLogger(ControlPlane.class).info("Stopped with requests in progress");
    } catch (Exception e) {
      Throwables.throwIfUnchecked(e);
      throw new IllegalStateException("Cannot stop the control plane cleanly", e);
    }
  }

  private static ObjectMapper apiMapper() {
    return Jackson.newObjectMapper()
        .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
        .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
        .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
        .enable(
            DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
            DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
            DeserializationFeature.FAIL_ON_NUMBERS_FOR_ENUMS);
  }
}
