package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.ObjIntConsumer;
import java.util.function.UnaryOperator;
import org.apache.parquet.column.ParquetProperties.WriterVersion;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.NanoTime;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files written by parquet-java. */
class ParquetRowsTest {
  private static final Rows.Request PARQUET = Rows.as(RowFormat.PARQUET);
  private static final String MIXED =
      """
      required int32 i; optional int64 l; optional boolean b; required double d; required float f;
      optional binary s (STRING); required fixed_len_byte_array(2) x; repeated int64 r;\
      """;

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "UNCOMPRESSED, PARQUET_1_0, false, false",
    "SNAPPY, PARQUET_1_0, true, false",
    "GZIP, PARQUET_2_0, true, false",
    "ZSTD, PARQUET_2_0, false, false",
    "LZ4_RAW, PARQUET_2_0, false, true",
    "LZ4, PARQUET_1_0, false, true"
  })
  void readsEveryEncodingAndCodec(
      CompressionCodecName codec, WriterVersion version, boolean dictionary, boolean split)
      throws IOException {
    List<List<Object>> expected = new ArrayList<>();
    Random random = new Random(1);
    Path file =
        write(
            MIXED,
            3_000,
            (row, i) -> expected.add(fill(row, i, random)),
            writer ->
                writer
                    .withCompressionCodec(codec)
                    .withWriterVersion(version)
                    .withDictionaryEncoding(dictionary)
                    .withDictionaryPageSize(2_000)
                    .withByteStreamSplitEncoding(split)
                    .withPageRowCountLimit(300)
                    .withRowGroupRowCountLimit(1_100));
    assertThat(PARQUET.read(file).values()).isEqualTo(expected);
  }

  private static List<Object> fill(Group row, int i, Random random) {
    int small = random.nextInt();
    Long large = i % 7 == 0 ? null : random.nextLong() >> (i / 50);
    Boolean flag = i % 5 == 0 ? null : random.nextBoolean();
    double real = i % 11 == 0 ? -0.0 : random.nextGaussian();
    String text = i >= 300 && i < 700 ? null : "é shared " + random.nextInt(40);
    byte[] fixed = {(byte) (i >> 8), (byte) i};
    List<Long> list = random.longs(i % 4, 0, 9).boxed().toList();
    row.append("i", small).append("d", real).append("f", (float) real);
    row.append("x", Binary.fromConstantByteArray(fixed));
    Optional.ofNullable(large).ifPresent(value -> row.add("l", value));
    Optional.ofNullable(flag).ifPresent(value -> row.add("b", value));
    Optional.ofNullable(text).ifPresent(value -> row.add("s", value));
    list.forEach(value -> row.add("r", value));
    return Arrays.asList(
        small, large, flag, real, (float) real, text, HexFormat.of().formatHex(fixed), list);
  }

  @Test
  void takesTypesFromTheFile() throws IOException {
    Path file =
        write(
            """
            required int32 a (INTEGER(32,false)); required int64 b (INTEGER(64,false));
            required int32 c (DECIMAL(5,2)); required binary d (DECIMAL(20,1)); required int96 e;
            required int64 f (TIMESTAMP(NANOS,true)); required int32 g (TIME(MILLIS,false));
            required int32 h (DATE); required fixed_len_byte_array(16) u (UUID);\
            """,
            (row, i) ->
                row.append("a", -1)
                    .append("b", -1L)
                    .append("c", -150)
                    .append("d", Binary.fromConstantByteArray(new byte[] {-1, 0}))
                    .append("e", new NanoTime(2_440_587, 1_000))
                    .append("f", 2_000L)
                    .append("g", 1)
                    .append("h", -1)
                    .append("u", "0123456789abcdef"));
    assertThat(PARQUET.read(file).summary())
        .isEqualTo(
            "a:long,b:decimal(20,0),c:decimal(5,2),d:decimal(20,1),e:timestamp,f:timestamptz,"
                + "g:time,h:date,u:uuid [[4294967295, 18446744073709551615, -1.50, -25.6, "
                + "1969-12-31T00:00:00.000001, 1970-01-01T00:00:00.000002Z, 00:00:00.001, "
                + "1969-12-31, 30313233343536373839616263646566]]");
  }

  @Test
  void readsListsAndMapsInNewAndOldSpellings() throws IOException {
    Path file =
        write(
            """
            optional group l (LIST) { repeated group list { optional group element (LIST) {
              repeated int32 array; } } }
            optional group m (MAP) { repeated group key_value {
              required binary key (STRING); optional group value { optional int32 a; repeated int32 b; } } }
            required group o (LIST) { repeated group array { required int32 a; } }\
            """,
            3,
            (row, i) -> {
              Group old = row.addGroup("o");
              if (i > 0) {
                Group list = row.addGroup("l");
                Group map = row.addGroup("m");
                if (i > 1) {
                  list.addGroup(0).addGroup(0).append("array", 1).append("array", 2);
                  list.addGroup(0);
                  list.addGroup(0).addGroup(0);
                  map.addGroup(0).append("key", "x").addGroup(1).append("b", 3).append("b", 4);
                  map.addGroup(0).append("key", "y");
                  old.addGroup(0).append("a", 5);
                }
              }
            },
            writer -> writer);
    assertThat(PARQUET.read(file).summary())
        .isEqualTo(
            "l:list<list<int>>,m:map<string,struct<a:int,b:list<int>>>,o:list<struct<a:int>> "
                + "[[null, null, []], [[], {}, []], "
                + "[[[1, 2], null, []], {x={a=null, b=[3, 4]}, y=null}, [{a=5}]]]");
  }

  @Test
  void castsByNameOnlyWithoutLoss() throws IOException {
    Path file =
        write(
            "required int64 N; required binary s;",
            2,
            (row, i) -> row.append("N", 1L << (i * 40)).append("s", "text"),
            writer -> writer);
    assertThat(PARQUET.into("s:string,other:int,n:double").read(file).values())
        .hasToString("[[text, null, 1.0], [text, null, 1.099511627776E12]]");
    assertThatThrownBy(() -> PARQUET.into("n:int,s:string").read(file))
        .hasMessage("Table p.t, row 2, column 'n': '1099511627776' is out of range for int");
    assertThatThrownBy(() -> PARQUET.into("n:long").fixed().read(file))
        .hasMessageContaining("column 's': the table has no such column");
  }

  @Test
  void refusesNanosecondsThatItWouldDrop() throws IOException {
    Path file = write("required int96 t;", (row, i) -> row.add("t", new NanoTime(2_440_588, 1)));
    assertThatThrownBy(() -> PARQUET.read(file))
        .hasMessageContainingAll("row 1, column 't'", "finer than the microseconds");
  }

  @ParameterizedTest
  @CsvSource({"PARQUET_1_0, true, SNAPPY", "PARQUET_2_0, false, UNCOMPRESSED"})
  void damageIsRefusedCleanlyInLittleMemory(
      WriterVersion version, boolean dictionary, CompressionCodecName codec) throws IOException {
    Random random = new Random(2);
    Path file =
        write(
            MIXED,
            40,
            (row, i) -> fill(row, i, random),
            writer ->
                writer
                    .withWriterVersion(version)
                    .withDictionaryEncoding(dictionary)
                    .withCompressionCodec(codec)
                    .withPageWriteChecksumEnabled(false));
    byte[] whole = Files.readAllBytes(file);
    var thread =
        (com.sun.management.ThreadMXBean) java.lang.management.ManagementFactory.getThreadMXBean();
    int refused = 0;
    for (int i = 0; i < 800; i++) {
      boolean cut = i % 10 == 0;
      byte[] bytes = Arrays.copyOf(whole, cut ? random.nextInt(whole.length) : whole.length);
      if (!cut) {
        int at = random.nextInt(bytes.length - 4);
        Arrays.fill(
            bytes, at, at + 1 + random.nextInt(4), (byte) (i % 2 == 0 ? -1 : random.nextInt()));
      }
      Files.write(file, bytes);
      long before = thread.getCurrentThreadAllocatedBytes();
      try {
        assertThat(PARQUET.read(file).values()).hasSize(40);
        assertThat(cut).isFalse();
      } catch (FirnException e) {
        assertThat(e.code().httpStatus()).as(e.getMessage()).isEqualTo(400);
        refused++;
      }
      assertThat(thread.getCurrentThreadAllocatedBytes() - before).isLessThan(32 << 20);
    }
    assertThat(refused).isGreaterThan(160);
  }

  @Test
  void aPageThatFailsItsChecksumIsRefused() throws IOException {
    Path file = write("required binary s;", (row, i) -> row.add("s", "snow"));
    String bytes = Files.readString(file, StandardCharsets.ISO_8859_1);
    Files.writeString(file, bytes.replace("snow", "slow"), StandardCharsets.ISO_8859_1);
    assertThatThrownBy(() -> PARQUET.read(file)).hasMessageContaining("fails its checksum");
  }

  @Test
  void onlyFilesMayBeParquet() {
    String type = RowFormat.PARQUET.mediaType();
    assertThat(RowFormat.ofFileMediaType(type)).isEqualTo(RowFormat.PARQUET);
    assertThatThrownBy(() -> RowFormat.ofMediaType(type))
        .isInstanceOfSatisfying(
            FirnException.class, e -> assertThat(e.code().httpStatus()).isEqualTo(415));
  }

  private Path write(String fields, ObjIntConsumer<Group> fill) throws IOException {
    return write(fields, 1, fill, writer -> writer);
  }

  private Path write(
      String fields,
      int rows,
      ObjIntConsumer<Group> fill,
      UnaryOperator<ExampleParquetWriter.Builder> settings)
      throws IOException {
    Path file = folder.resolve("rows.parquet");
    MessageType type = MessageTypeParser.parseMessageType("message m {" + fields + "}");
    try (ParquetWriter<Group> writer =
        settings
            .apply(ExampleParquetWriter.builder(new LocalOutputFile(file)).withType(type))
            .build()) {
      for (int i = 0; i < rows; i++) {
        Group row = new SimpleGroup(type);
        fill.accept(row, i);
        writer.write(row);
      }
    }
    return file;
  }
}
