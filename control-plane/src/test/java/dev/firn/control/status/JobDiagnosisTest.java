package dev.firn.control.status;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.ledger.JobFaults.Fault;
import dev.firn.core.ledger.JobFaults.Kind;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.LogProgress;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class JobDiagnosisTest {
  private static final Instant SETTLED = Instant.parse("2026-01-01T00:00:00Z");
  private static final LogProgress PROGRESS =
      new LogProgress(1, new LogOffsets(), Map.of(0, SETTLED), Map.of());
  private static final Optional<String> BEHIND = Optional.of("The job is 40 s behind");

  @Test
  void aTakeoverOrARestartMattersOnlyWhileTheJobIsBehind() {
    assertThat(of(Optional.empty(), fault(Kind.FENCED, 1), fault(Kind.TASK_FAILED, 1)).healthy())
        .isTrue();
    assertThat(of(BEHIND, fault(Kind.FENCED, 1)).detail()).contains("newer job took over");
    assertThat(of(BEHIND, fault(Kind.TASK_FAILED, 1)).detail())
        .isEqualTo("Failing and restarting: why");
  }

  @Test
  void anEndIsShownAtOnceAndOutranksTheFencedPredecessor() {
    assertThat(of(Optional.empty(), fault(Kind.STATE_MISMATCH, 1)).advice())
        .contains("without state");
    assertThat(of(BEHIND, fault(Kind.FENCED, 2), fault(Kind.LOG_LOST, 1)).advice())
        .contains("A lost log");
  }

  @Test
  void aFailureThatTheJobHasGotPastOrOneOfATableIsNotBlamed() {
    assertThat(of(BEHIND, fault(Kind.LOG_LOST, -1), fault(Kind.PUBLICATION, 1)).detail())
        .isEqualTo("The job is 40 s behind");
  }

  private static Part of(Optional<String> behind, Fault... faults) {
    return JobDiagnosis.of(behind, PROGRESS, List.of(faults), /* quoting= */ true);
  }

  private static Fault fault(Kind kind, int secondsAfterSettled) {
    return new Fault(kind, "", "why", SETTLED.plusSeconds(secondsAfterSettled));
  }
}
