package dev.firn.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private final Backoff backoff = new Backoff(Duration.ofMinutes(5), new Random(1));

  @Test
  void delaysDoubleUpToACapAndStartAgainAfterProgress() {
    for (long step : new long[] {50, 100, 200, 400, 800, 1600, 3200, 6400, 10_000, 10_000}) {
      assertThat(backoff.nextDelay(Duration.ZERO).toMillis()).isBetween(step / 2, step);
    }
    backoff.progressed();
    assertThat(backoff.nextDelay(Duration.ZERO).toMillis()).isBetween(25L, 50L);
  }

  @Test
  void jitterNeverShortensRetryAfter() {
    Duration asked = Duration.ofSeconds(30);
    assertThat(Stream.generate(() -> backoff.nextDelay(asked)).limit(20))
        .doesNotHaveDuplicates()
        .allMatch(delay -> delay.compareTo(asked) > 0);
  }
}
