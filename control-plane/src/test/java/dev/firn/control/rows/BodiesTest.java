package dev.firn.control.rows;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.hash.Hashing;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BodiesTest {
  @TempDir private Path directory;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 16 << 10, (1 << 20) - 1, 1 << 20, (1 << 20) + 1, 3 << 20})
  void aBodyReadsTheSameEachTimeAndLeavesNoFile(int size) throws IOException {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);

    try (Body body = new Bodies(size, directory).read(new ByteArrayInputStream(bytes))) {
      assertThat(body.hash()).isEqualTo(Hashing.murmur3_128().hashBytes(bytes).asLong());
      for (int pass = 0; pass < 2; pass++) {
        try (InputStream in = body.open()) {
          assertThat(in.readAllBytes()).isEqualTo(bytes);
        }
      }
    }
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void aRefusedBodyGivesBackWhatItTook() throws IOException {
    Bodies bodies = new Bodies(100_000, directory);
    Body held = bodies.read(zeros(60_000));

    assertThatThrownBy(() -> bodies.read(zeros(40_001)))
        .isInstanceOfSatisfying(
            FirnException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.UNAVAILABLE));

    held.close();
    try (Body whole = bodies.read(zeros(100_000))) {
      assertThat(whole.open().readAllBytes()).hasSize(100_000);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 16 << 10, 100_000, (1 << 20) - 1, 1 << 20, 3 << 20})
  void aDeclaredLengthChangesNeitherTheBodyNorWhatItCounts(int size) throws IOException {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    Bodies bodies = new Bodies(size, directory);

    for (int pass = 0; pass < 2; pass++) {
      try (Body body = bodies.read(new ByteArrayInputStream(bytes), size)) {
        assertThat(body.open().readAllBytes()).isEqualTo(bytes);
        assertThatThrownBy(() -> bodies.read(zeros(1))).isInstanceOf(FirnException.class);
      }
    }
  }

  private static InputStream zeros(int count) {
    return new ByteArrayInputStream(new byte[count]);
  }
}
