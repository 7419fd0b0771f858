package dev.firn.core.format;

import com.google.common.base.Utf8;
import dev.firn.core.error.ErrorCode;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.arrow.flatbuf.Field;
import org.apache.arrow.flatbuf.KeyValue;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/**
 * A field of an incoming Arrow schema, of a type that a table can hold.
 *
 * @param type the type of the values, also when they are in a dictionary
 */
record ArrowColumn(
    String name,
    ArrowType type,
    boolean uuid,
    @Nullable Encoding encoding,
    List<ArrowColumn> children) {
  private static final int MAX_METADATA_ENTRIES = 100;
  private static final int MAX_DECIMAL_SCALE = 100;
  private static final ByteBuffer EXTENSION = StandardCharsets.UTF_8.encode("ARROW:extension:name");
  private static final ByteBuffer UUID_EXTENSION = StandardCharsets.UTF_8.encode("arrow.uuid");
  private static final Set<String> SUPPORTED =
      Set.of(
          "Null",
          "Bool",
          "Int",
          "FloatingPoint",
          "Decimal",
          "Date",
          "Time",
          "Timestamp",
          "Utf8",
          "LargeUtf8",
          "Utf8View",
          "Binary",
          "LargeBinary",
          "BinaryView",
          "FixedSizeBinary",
          "List",
          "LargeList",
          "FixedSizeList",
          "Map",
          "Struct_");

  /** A dictionary's id and the type of the indexes into it. */
  record Encoding(long id, ArrowType.Int index) {}

  /** Arrow's own conversion trusts the counts in a schema, which a few bytes can make endless. */
  static ArrowColumn parse(Field field, int depth, AtomicInteger count) {
    String name = Objects.requireNonNullElse(field.name(), "");
    // A map has a level and a field for its entries that the table does not.
    if (count.incrementAndGet() > 2 * FormatLimits.MAX_COLUMNS) {
      throw Misfit.overLimit("the number of columns", FormatLimits.MAX_COLUMNS, count.get());
    }
    if (depth > 2 * FormatLimits.MAX_NESTING) {
      throw Misfit.overLimit("the nesting", FormatLimits.MAX_NESTING, depth);
    }
    if (name.length() > FormatLimits.MAX_NAME_LENGTH) {
      throw Misfit.overLimit("the length of the name", FormatLimits.MAX_NAME_LENGTH, name.length())
          .in(name);
    }
    try {
      String typeName = org.apache.arrow.flatbuf.Type.name(field.typeType());
      if (!SUPPORTED.contains(typeName)) {
        throw unsupported(typeName);
      }
      List<ArrowColumn> children = new ArrayList<>();
      for (int i = 0; i < field.childrenLength(); i++) {
        children.add(parse(field.children(i), depth + 1, count));
      }
      ArrowColumn column =
          new ArrowColumn(name, typeOf(field), isUuid(field), encodingOf(field), children);
      column.check();
      return column;
    } catch (Misfit e) {
      throw depth == 1 ? e.in(name) : e;
    }
  }

  private static Misfit unsupported(Object type) {
    return new Misfit(ErrorCode.UNSUPPORTED_TYPE, "a table cannot hold the Arrow type " + type);
  }

  private static ArrowType typeOf(Field field) {
    ArrowType type = ArrowType.getTypeForField(field);
    if (type instanceof ArrowType.Timestamp timestamp && timestamp.getTimezone() != null) {
      // The values are UTC whatever the zone, which only says how to show them.
      return new ArrowType.Timestamp(
          timestamp.getUnit(), timestamp.getTimezone().isEmpty() ? null : "UTC");
    }
    return type;
  }

  private static boolean isUuid(Field field) {
    for (int i = 0; i < Math.min(field.customMetadataLength(), MAX_METADATA_ENTRIES); i++) {
      KeyValue entry = field.customMetadata(i);
      if (EXTENSION.equals(entry.keyAsByteBuffer())) {
        return UUID_EXTENSION.equals(entry.valueAsByteBuffer());
      }
    }
    return false;
  }

  private static @Nullable Encoding encodingOf(Field field) {
    var dictionary = field.dictionary();
    if (dictionary == null) {
      return null;
    }
    var index = dictionary.indexType();
    return new Encoding(
        dictionary.id(),
        index == null
            ? new ArrowType.Int(32, true)
            : new ArrowType.Int(index.bitWidth(), index.isSigned()));
  }

  private void check() {
    boolean wellFormed =
        switch (type.getTypeID()) {
          case Struct -> true;
          case List, LargeList -> children.size() == 1;
          case FixedSizeList ->
              children.size() == 1 && ((ArrowType.FixedSizeList) type).getListSize() >= 0;
          case Map ->
              children.size() == 1
                  && children.get(0).type instanceof ArrowType.Struct
                  && children.get(0).encoding == null
                  && children.get(0).children.size() == 2;
          case Int -> children.isEmpty() && isWidth(((ArrowType.Int) type).getBitWidth(), 8, 64);
          case Time -> children.isEmpty() && isWidth(((ArrowType.Time) type).getBitWidth(), 32, 64);
          case Decimal ->
              children.isEmpty()
                  && isWidth(((ArrowType.Decimal) type).getBitWidth(), 32, 256)
                  && Math.abs((long) ((ArrowType.Decimal) type).getScale()) <= MAX_DECIMAL_SCALE;
          default -> children.isEmpty() && width(type) >= 0;
        };
    if (!wellFormed || (encoding != null && !isWidth(encoding.index.getBitWidth(), 8, 64))) {
      throw Misfit.malformed("the Arrow type " + type + " is not well formed");
    }
    if (type instanceof ArrowType.Map && !children.get(0).children.get(0).children.isEmpty()) {
      throw unsupported("Map with nested keys");
    }
  }

  private static boolean isWidth(int bits, int least, int most) {
    return Integer.bitCount(bits) == 1 && bits >= least && bits <= most;
  }

  /** Bytes per value, or 0 where the type has no fixed width. */
  static int width(ArrowType type) {
    return switch (type.getTypeID()) {
      case Int -> ((ArrowType.Int) type).getBitWidth() / 8;
      case FloatingPoint ->
          switch (((ArrowType.FloatingPoint) type).getPrecision()) {
            case HALF -> 2;
            case SINGLE -> 4;
            case DOUBLE -> 8;
          };
      case Decimal -> ((ArrowType.Decimal) type).getBitWidth() / 8;
      case Date -> ((ArrowType.Date) type).getUnit() == DateUnit.DAY ? 4 : 8;
      case Time -> ((ArrowType.Time) type).getBitWidth() / 8;
      case Timestamp -> 8;
      case FixedSizeBinary -> ((ArrowType.FixedSizeBinary) type).getByteWidth();
      case Utf8View, BinaryView -> 16;
      default -> 0;
    };
  }

  ArrowColumn withoutEncoding() {
    return new ArrowColumn(name, type, uuid, null, children);
  }

  /** Adds this field's type to a shape. */
  void describe(@Nullable Shape shape) {
    if (shape == null || type instanceof ArrowType.Null) {
      return;
    }
    Shape.Kind kind =
        switch (type.getTypeID()) {
          case Struct -> Shape.Kind.STRUCT;
          case Map -> Shape.Kind.MAP;
          case List, LargeList, FixedSizeList -> Shape.Kind.LIST;
          default -> Shape.Kind.SCALAR;
        };
    if (!shape.expect(kind)) {
      return;
    }
    switch (kind) {
      case STRUCT -> describeAll(children, shape);
      case LIST -> children.get(0).describe(shape.child("element"));
      case MAP -> {
        children.get(0).children.get(0).describe(shape.child("key"));
        children.get(0).children.get(1).describe(shape.child("value"));
      }
      default -> {
        Type scalar = scalarType(shape.path);
        shape.setGuess(() -> scalar);
      }
    }
  }

  static void describeAll(List<ArrowColumn> fields, Shape struct) {
    Set<String> names = new HashSet<>();
    for (ArrowColumn field : fields) {
      if (!names.add(ColumnTypes.fold(field.name))) {
        throw Misfit.repeatedName(field.name);
      }
      field.describe(struct.child(field.name));
    }
  }

  private Type scalarType(String path) {
    int width = width(type);
    return switch (type.getTypeID()) {
      case Bool -> Types.BooleanType.get();
      case Int -> {
        int bits = width * 8 + (((ArrowType.Int) type).getIsSigned() ? 0 : 1);
        yield bits <= 32
            ? Types.IntegerType.get()
            : bits <= 64 ? Types.LongType.get() : Types.DecimalType.of(20, 0);
      }
      case FloatingPoint -> width == 8 ? Types.DoubleType.get() : Types.FloatType.get();
      case Decimal -> {
        ArrowType.Decimal decimal = (ArrowType.Decimal) type;
        int scale = Math.max(0, decimal.getScale());
        long precision = Math.max(0, (long) decimal.getPrecision() - decimal.getScale()) + scale;
        if (precision < 1 || precision > Numbers.MAX_PRECISION) {
          throw unsupported(type).in(path);
        }
        yield Types.DecimalType.of((int) precision, scale);
      }
      case Date -> Types.DateType.get();
      case Time -> Types.TimeType.get();
      case Timestamp ->
          ((ArrowType.Timestamp) type).getTimezone() == null
              ? Types.TimestampType.withoutZone()
              : Types.TimestampType.withZone();
      case Utf8, LargeUtf8, Utf8View -> Types.StringType.get();
      case FixedSizeBinary -> uuid && width == 16 ? Types.UUIDType.get() : Types.BinaryType.get();
      default -> Types.BinaryType.get();
    };
  }
}
