package dev.firn.control.runs.grpc;

import dev.firn.control.access.ApiKeys;
import dev.firn.control.runs.wire.IngestServiceGrpc;
import io.dropwizard.lifecycle.Managed;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptors;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** Serves the ingest service, and to anyone health and reflection. */
public final class GrpcServer implements Managed {
  private static final int MAX_THREADS = 1_024;

  /** Calls block on Postgres and the log. This pool grows only when all of its threads are busy. */
  private final QueuedThreadPool threads = new QueuedThreadPool(MAX_THREADS, 2);

  private final HealthStatusManager health = new HealthStatusManager();
  private final BooleanSupplier healthy;
  private final Server server;
  private long deadline = System.nanoTime();

  @SuppressWarnings("deprecation") // Many clients know only the first version of reflection.
  public GrpcServer(
      GrpcSettings config,
      ServerCredentials credentials,
      IngestService ingest,
      ApiKeys keys,
      BooleanSupplier healthy,
      PrometheusRegistry prometheus) {
    this.healthy = healthy;
    threads.setName("firn-grpc");
    threads.setDaemon(true);
    threads.setReservedThreads(0);
    threads.setStopTimeout(1_000);
    KeyInterceptor keyCheck = new KeyInterceptor(keys);
    CallThreads callThreads = new CallThreads(threads, keyCheck::keyIsAtHand);
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(config.bindHost(), config.port()), credentials)
            .directExecutor()
            .callExecutor(callThreads)
            .maxInboundMessageSize((int) config.maxMessageSize().toBytes())
            .permitKeepAliveTime(10, TimeUnit.SECONDS)
            .permitKeepAliveWithoutCalls(true)
            .addService(
                ServerInterceptors.intercept(
                    ingest, keyCheck, new ObservedCalls(prometheus), callThreads))
            .addService(health.getHealthService())
            .addService(ProtoReflectionServiceV1.newInstance())
            .addService(ProtoReflectionService.newInstance())
            .build();
  }

  public int port() {
    return server.getPort();
  }

  /** Makes the health service say what {@code GET /health} would. */
  public void updateHealth() {
    ServingStatus status =
        healthy.getAsBoolean() ? ServingStatus.SERVING : ServingStatus.NOT_SERVING;
    health.setStatus(HealthStatusManager.SERVICE_NAME_ALL_SERVICES, status);
    health.setStatus(IngestServiceGrpc.SERVICE_NAME, status);
  }

  @Override
  public void start() throws Exception {
    updateHealth();
    threads.start();
    try {
      server.start();
    } catch (IOException e) {
      threads.stop();
      throw e;
    }
  }

  /** Tells those who watch its health to go elsewhere, and serves on. */
  public void drain() {
    health.enterTerminalState();
  }

  /** Takes no more calls. {@link #stop} cuts off those that outlast the grace period. */
  public void refuseCalls(Duration grace) {
    deadline = System.nanoTime() + grace.toNanos();
    server.shutdown();
  }

  @Override
  public void stop() throws Exception {
    try {
      server.shutdown().awaitTermination(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
    } finally {
      server.shutdownNow();
      threads.stop();
    }
  }
}
