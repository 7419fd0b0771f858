package dev.firn.control.transactions.writing;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WindowTest {
  private static final int MIB = 1 << 20;

  private final Window window = new Window(32 * MIB, 200 * MIB);

  @Test
  void doublesUpToItsLimitWhileTheJobKeepsUp() {
    assertThat(IntStream.range(0, 5).map(unused -> fillAndSettle()))
        .containsExactly(32, 64, 128, 200, 200);
  }

  @Test
  void shrinksToWhatAJobThatLagsHasSettled() {
    fillAndSettle();
    fillAndSettle();
    assertThat(window.drainPermits()).isEqualTo(128 * MIB);
    window.settled(50 * MIB, Duration.ofSeconds(2));
    assertThat(window.availablePermits()).isEqualTo((50 - 78) * MIB);
    window.settled(50 * MIB, Duration.ofSeconds(3));
    assertThat(window.availablePermits()).isEqualTo((50 - 28) * MIB);
  }

  @Test
  void startsSmallAgainAfterAPause() {
    fillAndSettle();
    window.settled(0, Duration.ZERO);
    assertThat(window.availablePermits()).isEqualTo(32 * MIB);
  }

  @Test
  void keepsToALimitBelowItsUsualStart() {
    Window small = new Window(32 * MIB, 1_024);
    small.settled(small.drainPermits(), Duration.ZERO);
    assertThat(small.availablePermits()).isEqualTo(1_024);
  }

  private int fillAndSettle() {
    int room = window.drainPermits();
    window.settled(room, Duration.ZERO);
    return room / MIB;
  }
}
