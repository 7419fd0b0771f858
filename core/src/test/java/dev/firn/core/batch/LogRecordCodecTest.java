package dev.firn.core.batch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.primitives.Bytes;
import dev.firn.core.catalog.TableName;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.CharRange;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.StringLength;
import net.jqwik.api.constraints.WithNull;

class LogRecordCodecTest {
  private static final LogRecord.Part SAMPLE =
      new LogRecord.Part(header("s", "b", 7L), 0, 1, new byte[] {9});

  @Property(seed = "1", tries = 300)
  void partsComeBackAsTheyWent(
      @ForAll @CharRange(from = 1, to = 0xFFFF) @StringLength(max = 256) String stream,
      @ForAll @WithNull @CharRange(from = 1, to = 0xFFFF) @StringLength(max = 256) String batchId,
      @ForAll @WithNull @LongRange(max = BatchHeader.MAX_SEQUENCE) Long sequence,
      @ForAll byte[] payload) {
    LogRecord.Part part = new LogRecord.Part(header(stream, batchId, sequence), 2, 5, payload);

    assertThat(LogRecordCodec.decode(LogRecordCodec.encode(part)))
        .usingRecursiveComparison()
        .isEqualTo(part);
  }

  @Example
  void everyCutOffRecordIsRefused() {
    byte[] whole = LogRecordCodec.encode(SAMPLE);
    for (int length = 0; length < whole.length; length++) {
      byte[] cut = Arrays.copyOf(whole, length);
      assertThatThrownBy(() -> LogRecordCodec.decode(cut))
          .isInstanceOf(MalformedBatchException.class);
    }
  }

  @Property(seed = "1", tries = 10)
  void splitPartsFitARecordAndJoinToThePayload(@ForAll @IntRange(max = 3 << 20) int size) {
    byte[] payload = new byte[size];
    new Random(size).nextBytes(payload);

    List<LogRecord.Part> parts = LogRecord.Part.split(SAMPLE.header(), payload);

    assertThat(parts).allMatch(part -> LogRecordCodec.encode(part).length < 1_000_000);
    byte[] joined =
        Bytes.concat(parts.stream().map(LogRecord.Part::payload).toArray(byte[][]::new));
    assertThat(Arrays.mismatch(joined, payload)).isEqualTo(-1);
  }

  @Example
  void versionOneKeepsItsBytes() {
    assertThat(HexFormat.of().formatHex(LogRecordCodec.encode(SAMPLE)))
        .isEqualTo(
            String.join(
                "",
                "0101",
                "000170",
                "000174",
                "00000000000000010000000000000002",
                "00000003",
                "00020000000100000004",
                "01",
                "000173",
                "01000162",
                "0000000000000007",
                "0000000000000005",
                "0000000000000006",
                "0000000000000008",
                "0000000000000000",
                "0000000000000009",
                "01",
                "00000001",
                "0000000109"));
  }

  private static BatchHeader header(String stream, String batchId, Long sequence) {
    return new BatchHeader(
        new TableName("p", "t"),
        new UUID(1, 2),
        3,
        List.of(1, 4),
        Operation.DELETE,
        stream,
        batchId,
        sequence,
        5,
        6,
        8,
        BatchHeader.STREAMED,
        9,
        true);
  }
}
