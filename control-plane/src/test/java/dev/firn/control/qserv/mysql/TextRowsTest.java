package dev.firn.control.qserv.mysql;

import static dev.firn.control.qserv.mysql.Loaded.NULL;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class TextRowsTest {
  private static final Map<String, String> CSV =
      Map.of("fields_terminated_by", ",", "fields_enclosed_by", "\"");

  @Test
  void resolvesEscapesAndKeepsCarriageReturns() {
    Loaded loaded =
        Loaded.text("\\0\\b\\n\\r\\t\\Z\\q\\\\\ta\\\nb\\\t\\N\r\nNULL\tx\\", "blob", "text");

    assertThat(loaded.rows)
        .containsExactly(List.of("00080a0d091a715c", "a\nb\tN\r"), List.of("4e554c4c", "x\\"));
  }

  @Test
  void quotesOpenAtTheStartAndCloseBeforeATerminator() {
    String file = "\"a,\n\"\"b\\\"\",c\"d\nNULL,\"NULL\"\n\"\\N\",\"e\"f\"";

    assertThat(Loaded.text(file, CSV, CharacterSet.LATIN1, "text", "text").rows)
        .containsExactly(
            List.of("a,\n\"b\"", "c\"d"), List.of(NULL, "NULL"), List.of(NULL, "e\"f"));
  }

  @Test
  void shortAndLongRowsLoadWithWarnings() {
    Loaded loaded =
        Loaded.text(
            "1\n1\t2\t3\t4\t\n1\t2\t3\t4\t5\n", "int", "int", "int DEFAULT '9'", "text NOT NULL");

    List<String> whole = List.of("1", "2", "3", "4");
    assertThat(loaded.rows).containsExactly(List.of("1", NULL, "0", ""), whole, whole);
    assertThat(loaded.codes()).containsExactly(1261, 1261, 1261, 1262);
    assertThat(loaded.tally.warnings().get(0).message())
        .isEqualTo("Row 1 doesn't contain data for all columns");
  }

  @Test
  void warningsAreCappedButCountedAndRowsComeInFrames() {
    Loaded loaded =
        Loaded.text(("300\t" + "x".repeat(10_000) + "\n").repeat(1000), "tinyint", "text");

    assertThat(loaded.rows).hasSize(1000);
    assertThat(loaded.frames).isEqualTo(3);
    assertThat(loaded.tally.warningCount()).isEqualTo(1000);
    assertThat(loaded.tally.warnings())
        .hasSize(64)
        .endsWith(
            new Tally.Warning("Warning", 1264, "Out of range value for column 'c0' at row 64"));
  }

  @Test
  void refusesWhatWouldLoseRowsOrNeedUnboundedMemory() {
    String longest = "x".repeat(LineScanner.MAX_LINE_BYTES);
    assertThat(Loaded.text(longest + "\n", "char(1)").rows).hasSize(1);

    assertThatThrownBy(() -> Loaded.text("a\n" + longest + "x\n", "text"))
        .hasMessageContainingAll("row 2", "over the limit of 16777216");
    assertThatThrownBy(() -> Loaded.text("a\n\"b\nc\n", CSV, CharacterSet.LATIN1, "text"))
        .hasMessage("A quote in row 2 never closes");
  }

  @Test
  void aDialectTakesEitherSpellingOfOneByte() {
    assertThat(Dialect.parse(Map.of("fields_terminated_by", "\t", "fields_escaped_by", "\\")))
        .isEqualTo(Dialect.parse(Map.of("fields_terminated_by", "")));
    assertThatThrownBy(() -> Dialect.parse(Map.of("fields_terminated_by", "||")))
        .isInstanceOf(FirnException.class)
        .hasMessageContaining("fields_terminated_by must be one byte");
    assertThatThrownBy(() -> Dialect.parse(Map.of("fields_terminated_by", "\\n")))
        .hasMessageContaining("the same byte");
  }

  @Provide
  Arbitrary<List<List<String>>> tables() {
    return Arbitraries.strings()
        .withChars("aaaaN0\\\t\n\r,|'\"\0ÿ")
        .ofMaxLength(20)
        .list()
        .ofSize(3)
        .list()
        .ofMaxSize(8);
  }

  @Provide
  Arbitrary<String> separators() {
    return Arbitraries.of("\t", ",", "|", "ÿ");
  }

  @Property(tries = 1000, seed = "1")
  void anyBytesSurviveAnyDialectWhereverTheBufferEnds(
      @ForAll("tables") List<List<String>> table,
      @ForAll("separators") String separator,
      @ForAll boolean quoted,
      @ForAll boolean crlf,
      @ForAll @IntRange(min = 1, max = 64) int bufferBytes)
      throws IOException {
    String lineEnd = crlf ? "\r\n" : "\n";
    String file =
        table.stream()
            .map(
                row ->
                    row.stream()
                        .map(value -> spell(value, separator, quoted))
                        .collect(Collectors.joining(separator, "", lineEnd)))
            .collect(Collectors.joining());
    Dialect dialect =
        Dialect.parse(
            Map.of(
                "fields_terminated_by", separator,
                "fields_enclosed_by", quoted ? "'" : "",
                "lines_terminated_by", lineEnd));
    LineScanner lines =
        new LineScanner(
            new ByteArrayInputStream(file.getBytes(ISO_8859_1)), dialect, 3, bufferBytes);

    List<List<String>> read = new ArrayList<>();
    while (lines.next()) {
      List<String> row = new ArrayList<>();
      for (int field = 0; field < lines.fields(); field++) {
        assertThat(lines.isNull(field)).isFalse();
        int start = lines.start(field);
        row.add(new String(lines.buffer(), start, lines.resolve(field) - start, ISO_8859_1));
      }
      read.add(row);
    }
    assertThat(read).isEqualTo(table);
  }

  private static String spell(String value, String separator, boolean quoted) {
    String escaped = value.replace("\\", "\\\\");
    return quoted
        ? "'" + escaped.replace("'", "''") + "'"
        : escaped.replace(separator, "\\" + separator).replace("\n", "\\\n");
  }
}
