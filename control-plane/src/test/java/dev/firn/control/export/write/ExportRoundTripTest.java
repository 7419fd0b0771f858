package dev.firn.control.export.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.format.ColumnTypes;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.FrameReader;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowSource;
import dev.firn.core.format.RowTarget;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.apache.iceberg.util.UUIDUtil;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What an export writes, a load reads as the same rows. */
class ExportRoundTripTest {
  private static final Schema TEXT_AND_NUMBER =
      new Schema(
          NestedField.optional(1, "=s", Types.StringType.get()),
          NestedField.optional(2, "n", Types.IntegerType.get()));

  @Property(tries = 250, seed = "1", shrinking = ShrinkingMode.OFF)
  void everyFormatKeepsEveryValue(@ForAll long seed) throws IOException {
    SampleRows samples = new SampleRows(seed);
    Schema schema = samples.schema();
    List<StructLike> rows = samples.rows(schema, Math.floorMod(seed, 25));
    for (ExportFormat format : ExportFormat.values()) {
      byte[] file = export(new Layout(format, false), schema, rows);
      Loaded loaded = load(format, file, schema);
      assertThat(loaded.rows).as("%s of %s", format, schema).isEqualTo(rows);
      assertThat(loaded.types).isEqualTo(ColumnTypes.format(schema.asStruct()));
      if (format == ExportFormat.ARROW || format == ExportFormat.PARQUET) {
        assertThat(load(format, file, null).types).as("a new table").isEqualTo(loaded.types);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void rowsCrossBatchesAndPages(ExportFormat format) throws IOException {
    Schema schema =
        new Schema(
            ColumnTypes.parse(
                    "struct<a:list<struct<b:string>>,m:map<int,binary>,s:string>",
                    new AtomicInteger()::incrementAndGet)
                .asStructType()
                .fields());
    List<StructLike> rows = new SampleRows(2).rows(schema, 12_000);
    for (int i = 0; i < rows.size(); i += 1_000) {
      rows.get(i).set(2, i + "x".repeat(1 << 20));
    }
    byte[] file = export(new Layout(format, false), schema, rows);
    assertThat(load(format, file, schema).rows.equals(rows)).isTrue();
  }

  @Test
  void otherReadersAgree(@TempDir Path folder) throws Exception {
    List<StructLike> rows = List.of(row("a", 1), row(null, 2), row("", null));
    Path parquet = folder.resolve("rows.parquet");
    Files.write(parquet, export(new Layout(ExportFormat.PARQUET, false), TEXT_AND_NUMBER, rows));
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        PreparedStatement query =
            duck.prepareStatement("SELECT list([\"=s\", n::text])::text FROM read_parquet(?)")) {
      query.setString(1, parquet.toString());
      try (ResultSet result = query.executeQuery()) {
        assertThat(result.next()).isTrue();
        assertThat(result.getString(1)).isEqualTo("[[a, 1], [NULL, 2], ['', NULL]]");
      }
    }
    byte[] arrow = export(new Layout(ExportFormat.ARROW, false), TEXT_AND_NUMBER, rows);
    try (BufferAllocator allocator = new RootAllocator();
        ArrowStreamReader reader =
            new ArrowStreamReader(new ByteArrayInputStream(arrow), allocator)) {
      assertThat(reader.loadNextBatch()).isTrue();
      assertThat(reader.getVectorSchemaRoot().contentToTSVString())
          .isEqualTo("=s\tn\na\t1\nnull\t2\n\tnull\n");
    }
  }

  @Test
  void csvEscapesFormulasOnlyOnRequest() throws IOException {
    List<StructLike> rows =
        List.of(row("=1+1", -1), row(" @a", null), row("\tb", 2), row("a-b", 3), row(null, null));
    assertThat(
            new String(export(new Layout(ExportFormat.CSV, false), TEXT_AND_NUMBER, rows), UTF_8))
        .isEqualTo("=s,n\n\"=1+1\",-1\n\" @a\",\n\"\tb\",2\n\"a-b\",3\n\\N,\\N\n");
    assertThat(new String(export(new Layout(ExportFormat.CSV, true), TEXT_AND_NUMBER, rows), UTF_8))
        .isEqualTo("'=s,n\n\"'=1+1\",-1\n\"' @a\",\n\"'\tb\",2\n\"a-b\",3\n\\N,\\N\n");
  }

  @ParameterizedTest
  @EnumSource(names = {"ARROW", "PARQUET"})
  void closingWithoutFinishingWritesNoEnd(ExportFormat format) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    int before;
    try (RowOutput output = new Layout(format, false).open(TEXT_AND_NUMBER, out)) {
      output.add(row("a", 1));
      before = out.size();
    }
    assertThat(out.size()).isEqualTo(before);
  }

  private static StructLike row(@Nullable String text, @Nullable Integer number) {
    GenericRecord row = GenericRecord.create(TEXT_AND_NUMBER);
    row.set(0, text);
    row.set(1, number);
    return row;
  }

  private static byte[] export(Layout layout, Schema schema, List<StructLike> rows)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (RowOutput output = layout.open(schema, out)) {
      for (StructLike row : rows) {
        output.add(row);
      }
      output.finish();
    }
    return out.toByteArray();
  }

  private static Loaded load(ExportFormat format, byte[] bytes, @Nullable Schema table)
      throws IOException {
    Path file = Files.write(Files.createTempFile("firn-export", null), bytes);
    try {
      Loaded loaded = new Loaded();
      FrameReader.read(
          RowFormat.ofFileMediaType(format.contentType()),
          FormatOptions.parse(format.contentType(), Map.of()),
          RowSource.ofFile(file),
          new RowTarget(new TableName("p", "t"), table, true, Operation.WRITE),
          loaded);
      return loaded;
    } finally {
      Files.delete(file);
    }
  }

  private static final class Loaded implements FrameSink {
    final List<Object> rows = new ArrayList<>();
    String types = "";
    private Types.StructType struct = Types.StructType.of();
    private List<NestedField> layout = List.of();

    @Override
    public void begin(Schema schema, List<NestedField> columns) {
      struct = schema.asStruct();
      layout = columns;
      types = ColumnTypes.format(struct);
      rows.clear();
    }

    @Override
    public void accept(Frame frame) {
      frame.withVectors(ArrowSchemas.of(layout), this::add);
    }

    private void add(VectorSchemaRoot frame) {
      for (int i = 0; i < frame.getRowCount(); i++) {
        rows.add(struct(struct, frame.getFieldVectors(), i));
      }
    }

    private static StructLike struct(Types.StructType type, List<FieldVector> vectors, int index) {
      GenericRecord record = GenericRecord.create(type);
      for (int i = 0; i < vectors.size(); i++) {
        record.set(i, value(type.fields().get(i).type(), vectors.get(i), index));
      }
      return record;
    }

    private static @Nullable Object value(Type type, FieldVector vector, int index) {
      if (vector.isNull(index)) {
        return null;
      }
      return switch (type.typeId()) {
        case STRING -> new String(((VarCharVector) vector).get(index), UTF_8);
        case BINARY -> ByteBuffer.wrap((byte[]) vector.getObject(index));
        case UUID -> UUIDUtil.convert((byte[]) vector.getObject(index));
        case TIMESTAMP -> vector.getDataBuffer().getLong(index * 8L);
        case STRUCT -> struct(type.asStructType(), vector.getChildrenFromFields(), index);
        case LIST, MAP -> collection(type, (ListVector) vector, index);
        default -> vector.getObject(index);
      };
    }

    private static Object collection(Type type, ListVector vector, int index) {
      List<NestedField> fields = type.asNestedType().fields();
      List<FieldVector> entry = vector.getDataVector().getChildrenFromFields();
      List<@Nullable Object> list = new ArrayList<>();
      Map<@Nullable Object, @Nullable Object> map = new HashMap<>();
      for (int i = vector.getElementStartIndex(index); i < vector.getElementEndIndex(index); i++) {
        if (type.isListType()) {
          list.add(value(fields.get(0).type(), vector.getDataVector(), i));
        } else {
          map.put(
              value(fields.get(0).type(), entry.get(0), i),
              value(fields.get(1).type(), entry.get(1), i));
        }
      }
      return type.isListType() ? list : map;
    }
  }
}
