package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.batch.Frame;
import java.io.ByteArrayInputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;
import org.junit.jupiter.api.Test;

class FrameReaderTest {
  private static final int ROWS = 1_000_000;

  private final List<Integer> frameBytes = new ArrayList<>();
  private int opened;
  private long rows;

  private FrameReader.Result read(Rows.Request request, String body) {
    byte[] bytes = body.getBytes(StandardCharsets.UTF_8);
    RowSource source =
        () -> {
          opened++;
          return new ByteArrayInputStream(bytes);
        };
    FrameSink sink =
        new FrameSink() {
          @Override
          public void begin(Schema schema, List<NestedField> columns) {
            rows = 0;
            frameBytes.clear();
          }

          @Override
          public void accept(Frame frame) {
            rows += frame.rows();
            frameBytes.add(Math.toIntExact(frame.bytes()));
          }
        };
    return FrameReader.read(
        request.format(), request.parsedOptions(), source, request.target(), sink);
  }

  @Test
  void findsADecimalAndATextAMillionRowsIn() {
    FrameReader.Result result =
        read(Rows.as(RowFormat.CSV), "a,b\n" + "1,2\n".repeat(ROWS) + "0.5,x\n");
    assertThat(ColumnTypes.format(result.schema().asStruct()))
        .isEqualTo("struct<a:double,b:string>");
    assertThat(rows).isEqualTo(ROWS + 1);
    assertThat(frameBytes)
        .hasSizeGreaterThan(2)
        .allMatch(bytes -> bytes < Frames.FRAME_BYTES * 1.1);
  }

  @Test
  void startsAgainForALateColumn() {
    FrameReader.Result result =
        read(Rows.as(RowFormat.NDJSON).into("a:long"), "{\"a\":1}\n".repeat(ROWS) + "{\"b\":true}");
    assertThat(result.widened()).isTrue();
    assertThat(rows).isEqualTo(ROWS + 1);
  }

  @Test
  void readsRowsThatFitInOnePass() {
    read(Rows.as(RowFormat.NDJSON).into("a:long"), "{\"a\":1,\"b\":null}\n");
    assertThat(opened).isEqualTo(1);
  }
}
