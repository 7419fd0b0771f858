package dev.firn.control.qserv.mysql;

import static dev.firn.control.qserv.mysql.BinaryEncoding.ARRAY;
import static dev.firn.control.qserv.mysql.BinaryEncoding.B64;
import static dev.firn.control.qserv.mysql.BinaryEncoding.HEX;
import static dev.firn.control.qserv.mysql.Loaded.NULL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ArrayRowsTest {
  @Test
  void cellsAreLoadedAsText() {
    Loaded loaded =
        Loaded.json(
            """
            [[true, 0.123456789012, "雪\\"\\n\\\\t"], ["12x", "\\\\N", null], [null, "1e3", 1.50]]
            """,
            HEX,
            "int NOT NULL",
            "double",
            "text");

    assertThat(loaded.rows)
        .containsExactly(
            List.of("1", "0.123456789012", "雪\"\n\t"),
            List.of("12", NULL, NULL),
            List.of("0", "1000.0", "1.50"));
    assertThat(loaded.codes()).containsExactly(1265, 1263);
  }

  @Test
  void aMalformedRowIsNamed() {
    assertThatThrownBy(() -> Loaded.json("[[1], [1, [2]]]", HEX, "int"))
        .hasMessage("Row 2 has 2 values, but the table has 1 columns");
    assertThatThrownBy(() -> Loaded.json("[1]", HEX, "int")).hasMessage("Row 1 is not an array");
    assertThatThrownBy(() -> Loaded.json("[[{}]]", HEX, "int")).hasMessageContaining("'c0'");
    assertThatThrownBy(() -> Loaded.json("[[\"abc\"]]", HEX, "blob"))
        .hasMessage("Row 1 needs a string of hexadecimal digits for column 'c0'");
    assertThatThrownBy(() -> Loaded.json("[[[256]]]", ARRAY, "blob"))
        .hasMessageContaining("from 0 to 255");
  }

  @Property(tries = 100, seed = "1")
  void theThreeEncodingsGiveTheSameBytes(@ForAll byte[] bytes) {
    String hex = HexFormat.of().formatHex(bytes);
    String b64 = Base64.getEncoder().encodeToString(bytes);
    List<Integer> numbers =
        IntStream.range(0, bytes.length).mapToObj(i -> bytes[i] & 0xff).toList();

    assertThat(Loaded.json("[[\"" + hex + "\"]]", HEX, "blob").rows)
        .containsExactly(List.of(hex))
        .isEqualTo(Loaded.json("[[\"" + b64 + "\"]]", B64, "blob").rows)
        .isEqualTo(Loaded.json("[[" + numbers + "]]", ARRAY, "blob").rows);
  }
}
