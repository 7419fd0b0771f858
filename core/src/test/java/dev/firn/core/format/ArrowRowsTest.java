package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.arrow.compression.CommonsCompressionFactory;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.DurationVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeStampNanoVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ViewVarCharVector;
import org.apache.arrow.vector.compression.CompressionUtil.CodecType;
import org.apache.arrow.vector.dictionary.Dictionary;
import org.apache.arrow.vector.dictionary.DictionaryProvider.MapDictionaryProvider;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.arrow.vector.ipc.message.IpcOption;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.DictionaryEncoding;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ArrowRowsTest {
  private static final Rows.Request ARROW = Rows.as(RowFormat.ARROW);

  private final BufferAllocator allocator = new RootAllocator();

  @AfterEach
  void close() {
    allocator.close();
  }

  private static byte[] body(FieldVector vector, int rows) throws IOException {
    try (vector) {
      vector.setValueCount(rows);
      return ArrowBodies.of(vector, null);
    }
  }

  private static byte[] utf8(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }

  @Test
  void castsIntegersThatFit() throws IOException {
    UInt8Vector vector = new UInt8Vector("V", allocator);
    vector.setSafe(0, 7);
    vector.setSafe(1, -1);
    byte[] body = body(vector, 2);
    assertThat(ARROW.read(body).summary())
        .isEqualTo("V:decimal(20,0) [[7], [18446744073709551615]]");
    assertThat(ARROW.into("v:long").refusal(body))
        .hasMessage(
            "Table p.t, row 2, column 'v': '18446744073709551615' is out of range for long");
  }

  @Test
  void refusesToRoundADouble() throws IOException {
    Float8Vector vector = new Float8Vector("v", allocator);
    vector.setSafe(0, 0.5);
    vector.setSafe(1, 0.1);
    assertThat(ARROW.into("v:float").refusal(body(vector, 2)).details()).containsEntry("row", 2L);
  }

  @Test
  void takesNanosecondsOnlyAsWholeMicroseconds() throws IOException {
    TimeStampNanoVector vector = new TimeStampNanoVector("v", allocator);
    vector.setSafe(0, -1_000);
    vector.setValueCount(1);
    assertThat(ARROW.read(ArrowBodies.of(vector, null)).summary())
        .isEqualTo("v:timestamp [[1969-12-31T23:59:59.999999]]");
    vector.setSafe(1, 1);
    assertThat(ARROW.refusal(body(vector, 2))).hasMessageContaining("finer");
  }

  @Test
  void checksColumnsThatMatchTheTable() throws IOException {
    VarCharVector text = new VarCharVector("v", allocator);
    text.setSafe(0, new byte[] {(byte) 0xc3});
    text.setSafe(1, new byte[] {(byte) 0xa9});
    assertThat(ARROW.into("v:string").refusal(body(text, 2)))
        .hasMessageContaining("row 1, column 'v': '0xc3' is not valid UTF-8");

    DecimalVector decimals = new DecimalVector("v", allocator, 2, 0);
    decimals.setSafe(0, 100L);
    assertThat(ARROW.into("v:decimal(2,0)").refusal(body(decimals, 1)))
        .hasMessageContaining("out of range");

    BigIntVector ids = new BigIntVector("id", allocator);
    ids.setSafe(0, 1);
    assertThat(ARROW.into("id:long").refusal(body(ids, 2)))
        .hasMessageContaining("row 2, column 'id': a value is required");
  }

  @Test
  void readsStringViews() throws IOException {
    ViewVarCharVector vector = new ViewVarCharVector("v", allocator);
    vector.setSafe(0, utf8("short"));
    vector.setSafe(1, utf8("more than twelve bytes"));
    assertThat(ARROW.read(body(vector, 2)).summary())
        .isEqualTo("v:string [[short], [more than twelve bytes]]");
  }

  @Test
  void resolvesADictionary() throws IOException {
    DictionaryEncoding encoding = new DictionaryEncoding(3, false, null);
    try (VarCharVector values = new VarCharVector("values", allocator);
        IntVector indexes =
            new IntVector(
                "v", new FieldType(true, new ArrowType.Int(32, true), encoding), allocator)) {
      values.setSafe(0, utf8("a"));
      values.setValueCount(1);
      MapDictionaryProvider dictionaries =
          new MapDictionaryProvider(new Dictionary(values, encoding));
      indexes.setSafe(0, 0);
      indexes.setValueCount(2);
      assertThat(ARROW.read(ArrowBodies.of(indexes, dictionaries)).summary())
          .isEqualTo("v:string [[a], [null]]");
      indexes.setSafe(1, 1);
      assertThat(ARROW.refusal(ArrowBodies.of(indexes, dictionaries)))
          .hasMessageContaining("outside a dictionary");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"LZ4_FRAME", "ZSTD"})
  void inflatesBuffers(CodecType codec) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (IntVector vector = new IntVector("v", allocator)) {
      IntStream.range(0, 100).forEach(i -> vector.setSafe(i, 5));
      vector.setValueCount(100);
      try (ArrowStreamWriter writer =
          new ArrowStreamWriter(
              VectorSchemaRoot.of(vector),
              null,
              Channels.newChannel(out),
              IpcOption.DEFAULT,
              CommonsCompressionFactory.INSTANCE,
              codec)) {
        writer.writeBatch();
      }
    }
    assertThat(ARROW.read(out.toByteArray()).values()).hasSize(100).containsOnly(List.of(5));
  }

  @Test
  void namesAColumnOfAnotherType() throws IOException {
    DurationVector vector =
        new DurationVector(
            "wait", FieldType.nullable(new ArrowType.Duration(TimeUnit.SECOND)), allocator);
    assertThat(ARROW.refusal(body(vector, 0)))
        .hasMessageContaining("column 'wait': a table cannot hold the Arrow type Duration");
  }

  @Test
  void splitsALargeBatchBetweenCopiedAndCastColumns() throws IOException {
    int rows = 300_001;
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (VarCharVector text = new VarCharVector("s", allocator);
        IntVector numbers = new IntVector("n", allocator)) {
      for (int i = 0; i < rows; i++) {
        numbers.setSafe(i, i);
        if (i % 3 != 0) {
          text.setSafe(i, utf8("value " + i));
        }
      }
      text.setValueCount(rows);
      numbers.setValueCount(rows);
      try (ArrowStreamWriter writer =
          new ArrowStreamWriter(VectorSchemaRoot.of(text, numbers), null, out)) {
        writer.writeBatch();
      }
    }
    List<List<Object>> expected =
        IntStream.range(0, rows)
            .mapToObj(
                i -> Arrays.<Object>asList(i % 3 == 0 ? null : "value " + i, BigDecimal.valueOf(i)))
            .toList();
    assertThat(
            ARROW.into("s:string,n:decimal(9,0)").read(out.toByteArray()).values().equals(expected))
        .isTrue();
  }

  @Test
  void refusesASecondStream() throws IOException {
    byte[] one = body(new IntVector("v", allocator), 1);
    assertThat(ARROW.refusal(ByteBuffer.allocate(one.length * 2).put(one).put(one).array()))
        .hasMessageContaining("more after the end");
  }
}
