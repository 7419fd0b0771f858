package dev.firn.cli.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import dev.firn.core.format.RowFormat;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LoadFileTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          -          | {"a":1}      | JSON
          -          | [ {"a":1} ]  | JSON
          -          | [m],[s]      | CSV
          -          | PAR1,PAR2    | CSV
          a.TSV.gz   | a            | TSV
          a.jsonl    | {"a":1}      | NDJSON
          report.txt | a;b          | CSV
          """)
  void aFormatIsRecognisedAlsoInUtf16AndThroughCompression(
      String name, String start, RowFormat format) throws IOException {
    assertThat(LoadFile.recognise(name, start.getBytes(UTF_8))).isEqualTo(format);
    assertThat(LoadFile.recognise(name, start.getBytes(StandardCharsets.UTF_16))).isEqualTo(format);
    assertThat(LoadFile.recognise(name, Zstd.compress(start.getBytes(UTF_8)))).isEqualTo(format);
  }

  @Test
  void theBarShowsTheShareSent() {
    assertThat(ProgressBar.line(1 << 20, 3 << 20))
        .isEqualTo("[##########--------------------]  33%  1.0 MiB of 3.0 MiB");
    assertThat(ProgressBar.line(2048, -1)).isEqualTo("2.0 KiB sent");
  }
}
