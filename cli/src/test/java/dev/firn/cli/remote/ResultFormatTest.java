package dev.firn.cli.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class ResultFormatTest {
  private static final String REPLY =
      """
      {"columns": [{"name": "n"}, {"name": "text"}],
       "rows": [[1, "a,\\"b\\"\\n"], [null, ""], [-20, null], [3, ["é"]], [4, "\\u001b[2J"]]}
      """;

  @Test
  void aTableAlignsNumbersAndDefusesControlCharacters() throws IOException {
    assertThat(print(ResultFormat.TABLE).lines())
        .containsExactly(
            "   n  text",
            "----  -------",
            "   1  a,\"b\"\\n",
            "NULL  ",
            " -20  NULL",
            "   3  [\"é\"]",
            "   4  \\x1b[2J",
            "(5 rows)");
  }

  @Test
  void csvKeepsNullApartFromEmptyText() throws IOException {
    assertThat(print(ResultFormat.CSV))
        .isEqualTo("n,text\n1,\"a,\"\"b\"\"\n\"\n,\"\"\n-20,\n3,\"[\"\"é\"\"]\"\n4,\033[2J\n");
  }

  private static String print(ResultFormat format) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    format.print(new ObjectMapper().readTree(REPLY), new PrintStream(bytes, true, UTF_8));
    return bytes.toString(UTF_8);
  }
}
