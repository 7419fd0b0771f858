package dev.firn.control.status;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.streams.BatchCounts;
import io.prometheus.metrics.core.metrics.CounterWithCallback;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.instrumentation.jvm.JvmGarbageCollectorMetrics;
import io.prometheus.metrics.instrumentation.jvm.JvmMemoryMetrics;
import io.prometheus.metrics.instrumentation.jvm.ProcessMetrics;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.ByteArrayOutputStream;
import java.io.IOException;

/** Serves the registry in Prometheus's text format. */
@Path("/metrics")
public final class PrometheusResource {
  private final PrometheusRegistry registry;

  public PrometheusResource(PrometheusRegistry registry, StateGauges state, BatchCounts batches) {
    this.registry = registry;
    registry.register(state);
    CounterWithCallback.builder()
        .name("firn_batches_total")
        .help("Batches of streams and runs that this replica has acknowledged")
        .labelNames("outcome")
        .callback(
            counter -> {
              counter.call((double) batches.accepted(), "accepted");
              counter.call((double) batches.duplicates(), "duplicate");
            })
        .register(registry);
    JvmMemoryMetrics.builder().register(registry);
    JvmGarbageCollectorMetrics.builder().register(registry);
    ProcessMetrics.builder().register(registry);
  }

  @GET
  @Produces(MediaType.TEXT_PLAIN)
  @Requires(Permission.READ)
  @Operation(summary = "Get Prometheus metrics, with a key for all projects")
  public Response scrapeMetrics(@Context Caller caller) throws IOException {
    caller.require(Permission.READ, Caller.ALL_PROJECTS);
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    PrometheusTextFormatWriter.create().write(text, registry.scrape());
    return Response.ok(text.toByteArray(), PrometheusTextFormatWriter.CONTENT_TYPE).build();
  }
}
