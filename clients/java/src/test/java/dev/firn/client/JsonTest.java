package dev.firn.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Test;

class JsonTest {
  @Test
  void numbersComeBackAsTheyWereSent() throws IOException {
    String numbers = "[-0.0,1.0E10,1.10,12345678901234567890.123456789,9007199254740993]";
    assertThat(Json.read(numbers.getBytes(UTF_8))).hasToString(numbers);
  }

  @Test
  void timesAreWrittenAsText() {
    assertThat(Json.write(List.of(Instant.EPOCH, LocalDate.of(2024, 2, 29))))
        .asString(UTF_8)
        .isEqualTo("[\"1970-01-01T00:00:00Z\",\"2024-02-29\"]");
  }
}
