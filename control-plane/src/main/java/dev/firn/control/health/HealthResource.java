package dev.firn.control.health;

import dev.firn.control.access.NeedsNoKey;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogProgress;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;

/** Answers from what the ticks have shown, so a probe costs no call to any other part. */
@Path("/health")
@Produces(MediaType.APPLICATION_JSON)
public final class HealthResource {
  private static final Duration MAX_TICK_AGE = Duration.ofSeconds(15);

  record Health(String status, long commitId, long lagMillis) {}

  private final ProgressWatcher watcher;
  private final LogWriter log;
  private final Instant startedAt = Instant.now().truncatedTo(ChronoUnit.MILLIS);

  public HealthResource(ProgressWatcher watcher, LogWriter log) {
    this.watcher = watcher;
    this.log = log;
  }

  @GET
  @NeedsNoKey
  @Operation(summary = "Check that data sent now would be accepted and committed")
  public Health health() {
    if (!watcher.databaseAnswers()) {
      throw down("postgres", "Postgres is not answering");
    }
    Optional<FirnException> outage = log.outage();
    if (outage.isPresent()) {
      throw outage.get();
    }
    Optional<String> problem = jobProblem();
    if (problem.isPresent()) {
      throw down("job", problem.get());
    }
    LogProgress progress = watcher.current();
    Duration lag = Duration.between(progress.settledTime().orElse(startedAt), Instant.now());
    return new Health("ok", progress.commitId(), lag.toMillis());
  }

  /** Empty while the job keeps up with the log. */
  public Optional<String> jobProblem() {
    Optional<Instant> settled =
        watcher.current().settledTime().filter(time -> !time.isBefore(startedAt));
    if (settled.isEmpty()) {
      return Optional.of("The Flink job has not caught up with the log yet");
    }
    Duration lag = Duration.between(settled.get(), Instant.now());
    return lag.compareTo(MAX_TICK_AGE) > 0
        ? Optional.of("The Flink job is " + lag.toSeconds() + " s behind the log")
        : Optional.empty();
  }

  public boolean isHealthy() {
    try {
      health();
      return true;
    } catch (FirnException e) {
      return false;
    }
  }

  private static FirnException down(String part, String message) {
    return new FirnException(ErrorCode.UNAVAILABLE, message)
        .with("part", part)
        .withRetryAfter(Duration.ofSeconds(1));
  }
}
