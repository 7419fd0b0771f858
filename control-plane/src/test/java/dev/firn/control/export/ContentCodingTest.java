package dev.firn.control.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.ZstdInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Random;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ContentCodingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "|IDENTITY",
        "br|IDENTITY",
        "gzip, deflate|GZIP",
        "GZIP, zstd|ZSTD",
        "zstd;q=0.5, gzip|GZIP",
        "*, zstd; q=0|GZIP",
        "gzip;q=0.1, identity|IDENTITY",
        "gzip;q=x|IDENTITY"
      })
  void followsAcceptEncoding(String header, ContentCoding expected) {
    assertThat(ContentCoding.negotiate(header)).isEqualTo(expected);
  }

  @ParameterizedTest
  @EnumSource(names = {"GZIP", "ZSTD"})
  void onlyCompleteContentGetsATrailer(ContentCoding coding) throws IOException {
    byte[] content = new byte[1 << 20];
    new Random(1).nextBytes(content);
    ByteArrayOutputStream whole = new ByteArrayOutputStream();
    coding.write(whole, out -> out.write(content));
    assertThat(inflate(coding, whole)).isEqualTo(content);

    ByteArrayOutputStream cut = new ByteArrayOutputStream();
    assertThatThrownBy(
            () ->
                coding.write(
                    cut,
                    out -> {
                      out.write(content);
                      throw new IOException("A file is gone");
                    }))
        .hasMessage("A file is gone");
    assertThat(cut.size()).isPositive();
    assertThatThrownBy(() -> inflate(coding, cut)).isInstanceOf(IOException.class);
  }

  private static byte[] inflate(ContentCoding coding, ByteArrayOutputStream bytes)
      throws IOException {
    InputStream raw = new ByteArrayInputStream(bytes.toByteArray());
    try (InputStream in =
        coding == ContentCoding.GZIP ? new GZIPInputStream(raw) : new ZstdInputStream(raw)) {
      return in.readAllBytes();
    }
  }
}
