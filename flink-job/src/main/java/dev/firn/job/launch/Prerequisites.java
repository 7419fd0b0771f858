package dev.firn.job.launch;

import com.google.common.base.Throwables;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.source.LogExtent;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Waits for what the control plane makes, so that the two can be deployed in any order. */
public final class Prerequisites {
  private static final Logger LOG = LoggerFactory.getLogger(Prerequisites.class);
  private static final long PAUSE_MILLIS = 1_000;

  private Prerequisites() {}

  /** Throws IllegalStateException after the timeout, and at once if a login is refused. */
  public static void await(JobConfig config, Duration timeout) throws InterruptedException {
    long start = System.nanoTime();
    String reported = "";
    try (Stores stores = new Stores(config)) {
      while (true) {
        Optional<String> problem = schemaProblem(stores).or(() -> topicProblem(config));
        if (problem.isEmpty()) {
          return;
        }
        if (System.nanoTime() - start > timeout.toNanos()) {
          throw cannotStart(problem.get());
        }
        if (!problem.get().equals(reported)) {
          reported = problem.get();
          LOG.warn("Firn's job is waiting: {}", reported);
        }
        Thread.sleep(PAUSE_MILLIS);
      }
    }
  }

  private static Optional<String> schemaProblem(Stores stores) {
    try {
      return stores
          .missingMigration()
          .map(
              version ->
                  "Postgres lacks migration %s, which a control plane of this version applies when it starts"
                      .formatted(version));
    } catch (RuntimeException e) {
      String problem = "cannot use Postgres: " + Throwables.getRootCause(e).getMessage();
      // Class 28 is "invalid authorization".
      if (Throwables.getRootCause(e) instanceof SQLException refusal
          && String.valueOf(refusal.getSQLState()).startsWith("28")) {
        throw cannotStart(problem);
      }
      return Optional.of(problem);
    }
  }

  private static Optional<String> topicProblem(JobConfig config) {
    try {
      LogExtent.read(config);
      return Optional.empty();
    } catch (RuntimeException e) {
      String problem = "cannot use Kafka: " + Throwables.getRootCause(e).getMessage();
      for (Throwable cause : Throwables.getCausalChain(e)) {
        if (cause instanceof UnknownTopicOrPartitionException) {
          return Optional.of(
              "Kafka has no topic %s, which the control plane creates when it starts"
                  .formatted(config.topic()));
        }
        if (cause instanceof AuthenticationException || cause instanceof AuthorizationException) {
          throw cannotStart(problem);
        }
      }
      return Optional.of(problem);
    }
  }

  private static IllegalStateException cannotStart(String problem) {
    return new IllegalStateException("Cannot start Firn's job: " + problem);
  }
}
