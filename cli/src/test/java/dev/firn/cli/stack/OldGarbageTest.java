package dev.firn.cli.stack;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class OldGarbageTest {
  @Test
  void aCollectionIsDueOnceAThirdOfTheGenerationHasBeenAdded() {
    assertThat(OldGarbage.isDue(400, 100, 900)).isFalse();
    assertThat(OldGarbage.isDue(401, 100, 900)).isTrue();
  }

  @Test
  void muchLiveDataIsLeftToTheCollector() {
    assertThat(OldGarbage.isDue(900, 450, 900)).isFalse();
  }
}
