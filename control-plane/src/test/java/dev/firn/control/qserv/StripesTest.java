package dev.firn.control.qserv;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StripesTest {
  @Test
  void theUsualLayoutHasQservsNumberOfChunks() {
    Stripes layout = new Stripes(85, 12);

    assertThat(IntStream.range(-200, 20_000).filter(layout::hasChunk).count()).isEqualTo(8983);
    assertThat(IntStream.of(0, 7310, 7480, 14_280, Stripes.OVERFLOW_CHUNK))
        .allMatch(layout::hasChunk);
    assertThat(IntStream.of(1, 169, 14_281, 14_450)).noneMatch(layout::hasChunk);
  }
}
