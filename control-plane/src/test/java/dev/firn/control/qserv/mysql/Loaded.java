package dev.firn.control.qserv.mysql;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Frame;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.FrameWriter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** What a load gave, with values as text: binaries in hex, and NULL as {@link #NULL}. */
final class Loaded implements FrameSink {
  static final String NULL = "<NULL>";

  final List<List<String>> rows = new ArrayList<>();
  final Tally tally = new Tally(Long.MAX_VALUE, Long.MAX_VALUE, 64);
  int frames;
  private List<NestedField> fields = List.of();

  interface Reader {
    void read(Load load) throws IOException;
  }

  /** Each character of the file stands for one byte. */
  static Loaded text(String file, String... types) {
    return text(file, Map.of(), CharacterSet.LATIN1, types);
  }

  static Loaded text(String file, Map<String, String> dialect, CharacterSet set, String... types) {
    ByteArrayInputStream in = new ByteArrayInputStream(file.getBytes(ISO_8859_1));
    return of(load -> TextRows.read(in, Dialect.parse(dialect), set, load), types);
  }

  static Loaded json(String rows, BinaryEncoding encoding, String... types) {
    return of(
        load -> {
          try (JsonParser json = new JsonFactory().createParser(rows)) {
            json.nextToken();
            ArrayRows.read(json, encoding, load);
          }
        },
        types);
  }

  static Loaded of(Reader reader, String... types) {
    List<MysqlColumn> columns =
        IntStream.range(0, types.length)
            .mapToObj(i -> MysqlColumn.parse("c" + i, types[i], CharacterSet.LATIN1))
            .toList();
    List<NestedField> fields =
        IntStream.range(0, types.length).mapToObj(i -> columns.get(i).toField(i + 1)).toList();
    Loaded loaded = new Loaded();
    loaded.fields = fields;
    try {
      reader.read(new Load(columns, new FrameWriter(fields, loaded), () -> {}, loaded.tally));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return loaded;
  }

  /** The warnings' codes, those of notes negated. */
  List<Integer> codes() {
    return tally.warnings().stream()
        .map(warning -> warning.level().equals("Note") ? -warning.code() : warning.code())
        .toList();
  }

  @Override
  public void begin(Schema schema, List<NestedField> columns) {}

  @Override
  public void accept(Frame frame) {
    frame.withVectors(ArrowSchemas.of(fields), this::add);
  }

  private void add(VectorSchemaRoot frame) {
    frames++;
    IntStream.range(0, frame.getRowCount())
        .mapToObj(row -> frame.getFieldVectors().stream().map(vector -> show(vector, row)).toList())
        .forEach(rows::add);
  }

  private static String show(FieldVector vector, int row) {
    Object value = vector.getObject(row);
    if (value == null) {
      return NULL;
    }
    if (vector instanceof DateDayVector dates) {
      return LocalDate.ofEpochDay(dates.get(row)).toString();
    }
    return value instanceof byte[] bytes ? HexFormat.of().formatHex(bytes) : value.toString();
  }
}
