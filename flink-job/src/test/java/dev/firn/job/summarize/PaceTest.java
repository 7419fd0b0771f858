package dev.firn.job.summarize;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import dev.firn.job.summarize.SummaryStore.Progress;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class PaceTest {
  private final Pace pace = new Pace(progress(0, 5), 9);

  @Test
  void hurriesOnceAReaderWaitsForWhatIsNotStoredYet() {
    assertThat(pace.isHurried()).isFalse();

    pace.see(progress(0, 6), false);

    assertThat(pace.isHurried()).isTrue();
  }

  @Test
  void hurriesLongBeforeTheRoundsSnapshotCanExpire() {
    for (int version : new int[] {0, 1, 1, 2, 2}) {
      pace.see(progress(version, 0), false);
    }
    assertThat(pace.isHurried()).isFalse();

    pace.see(progress(3, 0), false);

    assertThat(pace.isHurried()).isTrue();
  }

  @Test
  void hurriesWhileAnotherTablesRoundWaitsForAWorker() {
    pace.see(progress(0, 0), true);

    assertThat(pace.isHurried()).isTrue();
  }

  private static Progress progress(int version, long awaited) {
    TablePointer table =
        new TablePointer(new UUID(0, 0), new TableName("p", "metrics"), version + ".json");
    return new Progress(table, 5, 5, awaited);
  }
}
