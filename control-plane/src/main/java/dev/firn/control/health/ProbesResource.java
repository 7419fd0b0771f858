package dev.firn.control.health;

import dev.firn.control.access.NeedsNoKey;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.time.Duration;

/**
 * Probes of this replica alone. An outage of Postgres, Kafka or the job hits all replicas alike: a
 * restart would not help, and with none ready, clients would lose the 503 that says what is down.
 */
@Path("/health")
@Produces(MediaType.APPLICATION_JSON)
public final class ProbesResource {
  record Probe(String status) {}

  private volatile boolean draining;

  @GET
  @Path("/live")
  @NeedsNoKey
  @Operation(summary = "Check that this replica answers")
  public Probe live() {
    return new Probe("ok");
  }

  @GET
  @Path("/ready")
  @NeedsNoKey
  @Operation(summary = "Check that this replica should be sent requests")
  public Probe ready() {
    if (draining) {
      throw new FirnException(ErrorCode.UNAVAILABLE, "This replica is stopping")
          .with("part", "replica")
          .withRetryAfter(Duration.ofSeconds(1));
    }
    return new Probe("ok");
  }

  public void drain() {
    draining = true;
  }
}
