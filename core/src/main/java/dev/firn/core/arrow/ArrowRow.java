package dev.firn.core.arrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FixedSizeBinaryVector;
import org.apache.arrow.vector.Float4Vector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeMicroVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.avro.util.Utf8;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.UUIDUtil;
import org.jspecify.annotations.Nullable;

/** One row of Arrow vectors, seen in Iceberg's internal form without copying the row. */
public final class ArrowRow implements StructLike {
  @FunctionalInterface
  public interface Column {
    @Nullable Object get(int row);
  }

  private final Column[] columns;
  private int row;

  private ArrowRow(Column[] columns, int row) {
    this.columns = columns;
    this.row = row;
  }

  /** A view whose values may be kept. Fields without a vector are null. */
  public static ArrowRow of(List<Types.NestedField> fields, Map<Integer, FieldVector> vectors) {
    Column[] columns = new Column[fields.size()];
    for (int i = 0; i < columns.length; i++) {
      FieldVector vector = vectors.get(fields.get(i).fieldId());
      columns[i] = vector == null ? row -> null : column(fields.get(i).type(), vector);
    }
    return new ArrowRow(columns, 0);
  }

  /** A view for the Parquet writer: text stays UTF-8, in a buffer that the next row reuses. */
  public static ArrowRow forWriting(
      List<Types.NestedField> fields, Map<Integer, FieldVector> vectors) {
    ArrowRow view = of(fields, vectors);
    for (int i = 0; i < fields.size(); i++) {
      if (vectors.get(fields.get(i).fieldId()) instanceof VarCharVector text) {
        view.columns[i] = reusedText(text);
      }
    }
    return view;
  }

  public void computeLastColumn(Column values) {
    columns[columns.length - 1] = values;
  }

  public ArrowRow at(int index) {
    row = index;
    return this;
  }

  @Override
  public int size() {
    return columns.length;
  }

  @Override
  public <T> @Nullable T get(int position, Class<T> type) {
    return type.cast(columns[position].get(row));
  }

  @Override
  public <T> void set(int position, T value) {
    throw new UnsupportedOperationException("An Arrow row is read-only");
  }

  private static Column reusedText(VarCharVector vector) {
    Utf8 text = new Utf8();
    return row -> {
      if (vector.isNull(row)) {
        return null;
      }
      int start = vector.getStartOffset(row);
      int length = vector.getEndOffset(row) - start;
      vector.getDataBuffer().checkBytes(start, (long) start + length);
      text.setByteLength(length);
      vector.getDataBuffer().getBytes(start, text.getBytes(), 0, length);
      return text;
    };
  }

  private static Column column(Type type, FieldVector vector) {
    return switch (type.typeId()) {
      case BOOLEAN -> ((BitVector) vector)::getObject;
      case INTEGER -> ((IntVector) vector)::getObject;
      case LONG -> ((BigIntVector) vector)::getObject;
      case FLOAT -> ((Float4Vector) vector)::getObject;
      case DOUBLE -> ((Float8Vector) vector)::getObject;
      case DECIMAL -> ((DecimalVector) vector)::getObject;
      case DATE -> ((DateDayVector) vector)::getObject;
      case TIME -> ((TimeMicroVector) vector)::getObject;
      case TIMESTAMP -> orNull(vector, ((TimeStampVector) vector)::get);
      case STRING -> orNull(vector, row -> new String(((VarCharVector) vector).get(row), UTF_8));
      case UUID ->
          orNull(vector, row -> UUIDUtil.convert(((FixedSizeBinaryVector) vector).get(row)));
      case BINARY -> orNull(vector, row -> ByteBuffer.wrap(((VarBinaryVector) vector).get(row)));
      case LIST -> orNull(vector, list(type.asListType(), (ListVector) vector));
      case MAP -> orNull(vector, map(type.asMapType(), (ListVector) vector));
      case STRUCT -> orNull(vector, struct(children(type, vector)));
      default -> throw new IllegalArgumentException("Firn does not store the type " + type);
    };
  }

  private static Column orNull(FieldVector vector, Column values) {
    return row -> vector.isNull(row) ? null : values.get(row);
  }

  private static Column[] children(Type type, FieldVector vector) {
    List<Types.NestedField> fields = type.asNestedType().fields();
    Column[] children = new Column[fields.size()];
    for (int i = 0; i < children.length; i++) {
      children[i] = column(fields.get(i).type(), vector.getChildrenFromFields().get(i));
    }
    return children;
  }

  private static Column struct(Column[] fields) {
    return row -> new ArrowRow(fields, row);
  }

  private static Column list(Types.ListType type, ListVector vector) {
    Column elements = column(type.elementType(), vector.getDataVector());
    return row -> {
      List<@Nullable Object> list = new ArrayList<>();
      for (int i = vector.getElementStartIndex(row); i < vector.getElementEndIndex(row); i++) {
        list.add(elements.get(i));
      }
      return list;
    };
  }

  private static Column map(Types.MapType type, ListVector vector) {
    Column[] entry = children(type, vector.getDataVector());
    return row -> {
      Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
      for (int i = vector.getElementStartIndex(row); i < vector.getElementEndIndex(row); i++) {
        map.put(entry[0].get(i), entry[1].get(i));
      }
      return map;
    };
  }
}
