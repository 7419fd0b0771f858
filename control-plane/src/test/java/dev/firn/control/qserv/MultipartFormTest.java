package dev.firn.control.qserv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class MultipartFormTest {
  private static final String TEXT =
      "--edge\r\nContent-Disposition: form-data; name=\"table\"\r\n\r\nStar\r\n";
  private static final String FILE =
      "--edge\r\nContent-Disposition: form-data; name=\"f\"; filename=\"a b.tsv\"\r\n\r\n";
  private static final String END = "--edge--\r\n";

  @Property(tries = 300, seed = "1")
  void theFileComesThroughUnchanged(
      @ForAll @Chars({'\r', '\n', '-', 'e', 'd', '\0', 'ÿ'}) @StringLength(max = 12) String tail,
      @ForAll @IntRange(max = 9000) int padding)
      throws IOException {
    String file = "x".repeat(padding) + tail;
    MultipartForm form = form(TEXT + FILE + file + "\r\n" + END);

    assertThat(form.fields()).hasToString("{\"table\":\"Star\"}");
    assertThat(form.filename()).isEqualTo("a b.tsv");
    assertThat(new String(form.file().readAllBytes(), ISO_8859_1)).isEqualTo(file);
  }

  @Test
  void aFormThatIsCutShortNeverGivesAShortFile() {
    String whole = TEXT + FILE + "1\n2\n\r\n--edge";
    for (int length = 0; length < whole.length(); length++) {
      String cut = whole.substring(0, length);
      assertThatThrownBy(() -> readFile(cut), cut).isInstanceOf(FirnException.class);
    }
  }

  @Test
  void theFileIsTheOnlyOneAndTheLastPart() {
    assertThatThrownBy(() -> readFile(TEXT + END)).hasMessageContaining("no part with a filename");
    assertThatThrownBy(() -> readFile(FILE + "1\r\n" + TEXT + END)).hasMessageContaining("last");
    assertThatThrownBy(() -> readFile(TEXT.repeat(20_000) + END)).hasMessageContaining("limit");
  }

  private static void readFile(String body) throws IOException {
    MultipartForm form = form(body);
    assertThat(form.filename()).isNotEmpty();
    form.file().readAllBytes();
  }

  private static MultipartForm form(String body) {
    return new MultipartForm(
        "multipart/form-data; boundary=edge", new ByteArrayInputStream(body.getBytes(ISO_8859_1)));
  }
}
