package dev.firn.control.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class MultipartBodyTest {
  private static final String PARTS =
      """
      --e\r
      content-disposition: attachment; NAME="a"\r
      \r
      one\r
      --e\r
      Content-Transfer-Encoding: base64\r
      \r
      dHdv\r
      """;

  @Test
  void eachPartHasItsOwnHeadersAndContent() throws IOException {
    assertThat(read(PARTS + "--e--\r\n")).containsExactly("a one", "unnamed two");
  }

  @Test
  void aBodyThatIsCutShortOrNestedIsRefused() {
    String nested =
        "--e\r\nContent-Type: multipart/mixed; boundary=f\r\n\r\n"
            + PARTS.replace("--e", "--f")
            + "--f--\r\n--e--\r\n";
    for (String body : List.of(PARTS, PARTS + "--e\r\n", nested)) {
      assertThatThrownBy(() -> read(body), body).isInstanceOf(FirnException.class);
    }
  }

  private static List<String> read(String body) throws IOException {
    MultipartBody parts =
        new MultipartBody(
            "multipart/mixed; boundary=e", new ByteArrayInputStream(body.getBytes(UTF_8)));
    List<String> seen = new ArrayList<>();
    while (parts.next()) {
      seen.add(
          parts.disposition("name").orElse("unnamed")
              + " "
              + new String(parts.decodedContent().readAllBytes(), UTF_8));
    }
    return seen;
  }
}
