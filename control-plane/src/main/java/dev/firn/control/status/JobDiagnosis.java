package dev.firn.control.status;

import dev.firn.core.ledger.JobFaults.Fault;
import dev.firn.core.ledger.JobFaults.Kind;
import dev.firn.core.ledger.LogProgress;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Explains the job's state from its progress and from the failures that it has reported. */
final class JobDiagnosis {
  private static final String NAME = "job";
  private static final List<Kind> GRAVEST_FIRST =
      List.of(Kind.LOG_LOST, Kind.STATE_MISMATCH, Kind.TASK_FAILED, Kind.FENCED);

  private JobDiagnosis() {}

  /**
   * Gives the job's part of the status.
   *
   * @param behind what the health check has against the job, if anything
   * @param quoting whether to give a failure's own words, which can name any project
   */
  static Part of(
      Optional<String> behind, LogProgress progress, List<Fault> faults, boolean quoting) {
    Instant settled = progress.settledTime().orElse(Instant.MIN);
    Optional<Fault> gravest =
        faults.stream()
            .filter(
                fault -> GRAVEST_FIRST.contains(fault.kind()) && fault.seenAt().isAfter(settled))
            // A restart or a takeover is routine while the job keeps up.
            .filter(fault -> behind.isPresent() || endsAllWork(fault.kind()))
            .min(Comparator.comparing(fault -> GRAVEST_FIRST.indexOf(fault.kind())));
    if (gravest.isPresent()) {
      return explain(gravest.get().kind(), quoting ? ": " + gravest.get().message() : "");
    }
    return behind
        .map(
            lag ->
                Part.unwell(
                    NAME,
                    lag,
                    "Mend any other part that is unwell first. If the lag is falling, wait. If not,"
                        + " check that the job runs and completes checkpoints, and give it more"
                        + " parallelism if it is busy. Accepted rows are safe in the log."))
        .orElseGet(() -> Part.well(NAME, "Keeping up with the log"));
  }

  private static boolean endsAllWork(Kind kind) {
    return kind == Kind.LOG_LOST || kind == Kind.STATE_MISMATCH;
  }

  private static Part explain(Kind kind, String quote) {
    return switch (kind) {
      case LOG_LOST ->
          Part.unwell(
              NAME,
              "Stopped for good, because the log lacks records that the ledger needs" + quote,
              "Check that the job points at the right Kafka. If the records are gone, follow"
                  + " 'A lost log' in docs/operations.md. Tables stay readable.");
      case STATE_MISMATCH ->
          Part.unwell(
              NAME,
              "Stopped, because its Flink state does not match the ledger" + quote,
              "Start the job without state, as 'firn up' does by itself. No row is lost or"
                  + " doubled.");
      case FENCED ->
          Part.unwell(
              NAME,
              "Stopped for good, because a newer job took over, and that one is not keeping up"
                  + quote,
              "Look for a second job on this Postgres. Mend it, or stop it and start this one"
                  + " again under a new job id.");
      default ->
          Part.unwell(
              NAME,
              "Failing and restarting" + quote,
              "Mend the cause, which the job's log has in full. The job then goes on by itself,"
                  + " and accepted rows wait in the log.");
    };
  }
}
