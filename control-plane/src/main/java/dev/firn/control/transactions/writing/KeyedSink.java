package dev.firn.control.transactions.writing;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Frame;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.FrameSink;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Gives a table that is being created from the data a key, or checks an existing table's. */
final class KeyedSink implements FrameSink {
  private final RowParser.Task task;
  private final List<String> key;
  private final FrameSink sink;
  private List<Integer> positions = List.of();
  private List<Types.NestedField> layout = List.of();
  private long rowsBefore;

  KeyedSink(RowParser.Task task, List<String> key, FrameSink sink) {
    this.task = task;
    this.key = key;
    this.sink = sink;
  }

  @Override
  public void begin(Schema schema, List<Types.NestedField> columns) {
    Set<Integer> ids = key.stream().map(name -> idOf(schema, name)).collect(Collectors.toSet());
    if (task.table() != null) {
      if (!ids.equals(TableKey.ids(schema))) {
        List<String> own = TableKey.columns(schema).stream().map(Types.NestedField::name).toList();
        throw invalid("exists with the key " + own + ", not " + key);
      }
      sink.begin(schema, columns);
      return;
    }
    rowsBefore = 0;
    layout = columns;
    positions =
        IntStream.range(0, columns.size())
            .filter(i -> ids.contains(columns.get(i).fieldId()))
            .boxed()
            .toList();
    sink.begin(new Schema(required(schema.columns(), ids), ids), required(columns, ids));
  }

  @Override
  public void accept(Frame frame) {
    if (!positions.isEmpty()) {
      frame.withVectors(ArrowSchemas.of(layout), this::checkKeys);
    }
    rowsBefore += frame.rows();
    sink.accept(frame);
  }

  private void checkKeys(VectorSchemaRoot frame) {
    for (int position : positions) {
      FieldVector column = frame.getVector(position);
      if (column.getNullCount() > 0) {
        long row =
            rowsBefore + 1 + IntStream.iterate(0, i -> !column.isNull(i), i -> i + 1).count();
        throw new FirnException(
                ErrorCode.MISSING_VALUE,
                "Table %s, row %d, column '%s': a key needs a value"
                    .formatted(task.name(), row, column.getName()))
            .with("table", task.name().toString())
            .with("row", row)
            .with("column", column.getName());
      }
    }
  }

  @Override
  public int frameBytes() {
    return sink.frameBytes();
  }

  private int idOf(Schema schema, String name) {
    Types.NestedField column = schema.asStruct().caseInsensitiveField(name);
    if (column == null) {
      throw invalid("has no column '" + name + "' for its key").with("column", name);
    }
    Type.TypeID type = column.type().typeId();
    if (column.type().isNestedType() || type == Type.TypeID.FLOAT || type == Type.TypeID.DOUBLE) {
      throw invalid("cannot have the " + column.type() + " column '" + name + "' in its key")
          .with("column", name);
    }
    return column.fieldId();
  }

  private static List<Types.NestedField> required(List<Types.NestedField> all, Set<Integer> ids) {
    return all.stream().map(one -> ids.contains(one.fieldId()) ? one.asRequired() : one).toList();
  }

  private FirnException invalid(String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Table " + task.name() + " " + problem)
        .with("table", task.name().toString());
  }
}
