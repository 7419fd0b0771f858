package dev.firn.core.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TableLinesTest {
  @Test
  void rowsKeepTheirSpellingAndTheirLineNumbers() throws IOException {
    String body =
        "\ufeff{\"table\":\"a\",\"data\":{\"x\":1.50e3,\"é\":[{}]}}\r\n\r\n"
            + " {\"data\": { \"x\": \"}\" } , \"table\": \"b\"}\r{\"table\":\"a\",\"data\":{}}";
    assertThat(split(body))
        .containsExactly("a 1 {\"x\":1.50e3,\"é\":[{}]}", "b 3 { \"x\": \"}\" }", "a 4 {}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"x\":1}",
        "{\"table\":\"a\"}",
        "{\"table\":1,\"data\":{}}",
        "{\"table\":\"a\",\"data\":[]}",
        "{\"table\":\"a\",\"table\":\"b\",\"data\":{}}",
        "{\"table\":\"a\",\"data\":{\"x\":",
        "[]"
      })
  void anyOtherLineIsRefusedByItsNumber(String line) {
    assertThatThrownBy(() -> split("{\"table\":\"a\",\"data\":{}}\n" + line))
        .isInstanceOf(FirnException.class)
        .hasMessageStartingWith("The body, line 2: ");
  }

  private static List<String> split(String body) throws IOException {
    List<String> rows = new ArrayList<>();
    TableLines.split(
        new ByteArrayInputStream(body.getBytes(UTF_8)),
        FormatOptions.parse(null, Map.of()),
        (table, line, row) -> rows.add(table + " " + line + " " + row));
    return rows;
  }
}
