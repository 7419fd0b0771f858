package dev.firn.core.format;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.iceberg.types.Type;

/** Casts Arrow values to columns one at a time, and refuses a cast that would change a value. */
final class ArrowValues {
  private static final int SHOWN_BYTES = 128;

  private final Reading reading;
  private final JsonValues json;
  private final Map<FrameColumn, TimeSpelling> times = new HashMap<>();

  ArrowValues(Reading reading) {
    this.reading = reading;
    this.json = new JsonValues(reading);
  }

  void add(FrameColumn column, ArrowArray array, int index) throws IOException {
    try {
      if (array.isNull(index)) {
        column.addNull();
      } else if (array.dictionary != null) {
        long position = array.integer(index);
        Map.Entry<Long, ArrowArray> chunk = array.dictionary.chunkOf(position);
        add(column, chunk.getValue(), (int) (position - chunk.getKey()));
      } else {
        addValue(column, array, index);
      }
    } catch (Misfit e) {
      throw e.in(column.path);
    }
  }

  private void addValue(FrameColumn column, ArrowArray array, int index) throws IOException {
    try {
      switch (array.type().getTypeID()) {
        case List, LargeList, FixedSizeList -> addList(column, array, index);
        case Map -> addMap(column, array, index);
        case Struct -> addStruct(column, array, index);
        default -> addScalar(column, array, index);
      }
    } catch (Misfit e) {
      throw e.of(shown(array, index));
    }
  }

  void addScalar(FrameColumn column, TypedValues array, int index) throws IOException {
    try {
      switch (array.type().getTypeID()) {
        case Bool -> {
          require(column.type.typeId() == Type.TypeID.BOOLEAN, column, array);
          column.addBoolean(array.bool(index));
        }
        case Int, FloatingPoint, Decimal -> addNumber(column, array, index);
        case Date, Time, Timestamp -> addMoment(column, array, index);
        case Utf8, LargeUtf8, Utf8View -> addString(column, array.bytes(index));
        default -> addBinary(column, array, array.bytes(index));
      }
    } catch (Misfit e) {
      throw e.of(shown(array, index));
    }
  }

  private static void require(boolean castable, FrameColumn column, TypedValues array) {
    if (!castable) {
      throw Misfit.mismatch(
          "has the type "
              + array.type()
              + ", which cannot be stored as "
              + ColumnTypes.format(column.type));
    }
  }

  private static void addNumber(FrameColumn column, TypedValues array, int index) {
    require(Numbers.isNumeric(column.type), column, array);
    if (array.type() instanceof ArrowType.Int type) {
      long value = array.integer(index);
      if (value < 0 && !type.getIsSigned()) {
        Numbers.addDecimal(column, new BigDecimal(Long.toUnsignedString(value)));
      } else {
        Numbers.addLong(column, value);
      }
    } else if (array.type() instanceof ArrowType.Decimal) {
      Numbers.addDecimal(column, array.decimal(index));
    } else {
      Numbers.addDouble(column, array.floating(index));
    }
  }

  private void addMoment(FrameColumn column, TypedValues array, int index) {
    Type.TypeID target = column.type.typeId();
    long value = array.integer(index);
    if (array.type() instanceof ArrowType.Time time) {
      require(target == Type.TypeID.TIME, column, array);
      Moments.add(column, micros(column, value, time.getUnit()));
      return;
    }
    require(target == Type.TypeID.DATE || target == Type.TypeID.TIMESTAMP, column, array);
    boolean zoned = false;
    long micros;
    if (array.type() instanceof ArrowType.Timestamp timestamp) {
      zoned = timestamp.getTimezone() != null;
      micros = micros(column, value, timestamp.getUnit());
    } else {
      micros =
          ((ArrowType.Date) array.type()).getUnit() == DateUnit.DAY
              ? micros(column, value * 86_400, TimeUnit.SECOND)
              : micros(column, value, TimeUnit.MILLISECOND);
    }
    require(!zoned || Moments.isZoned(column.type), column, array);
    if (!zoned && Moments.isZoned(column.type)) {
      micros = timesOf(column).toUtc(micros);
    }
    Moments.add(column, micros);
  }

  private static long micros(FrameColumn column, long value, TimeUnit unit) {
    if (unit == TimeUnit.NANOSECOND && value % 1_000 != 0) {
      throw Moments.tooFine();
    }
    try {
      return switch (unit) {
        case SECOND -> Math.multiplyExact(value, Moments.SECOND);
        case MILLISECOND -> Math.multiplyExact(value, 1_000);
        case MICROSECOND -> value;
        case NANOSECOND -> value / 1_000;
      };
    } catch (ArithmeticException e) {
      throw Misfit.outOfRange(column.type);
    }
  }

  private TimeSpelling timesOf(FrameColumn column) {
    return times.computeIfAbsent(column, unused -> new TimeSpelling(reading.options));
  }

  static boolean isUtf8(ByteBuffer bytes) {
    return Utf8.isWellFormed(bytes.array(), bytes.arrayOffset(), bytes.limit());
  }

  private void addString(FrameColumn column, ByteBuffer bytes) throws IOException {
    if (!isUtf8(bytes)) {
      throw Misfit.mismatch("is not valid UTF-8");
    }
    // Text is its own bytes here; base64 is only for formats that have no binary values.
    if (column.type.typeId() == Type.TypeID.STRING || column.type.typeId() == Type.TypeID.BINARY) {
      column.addBytes(bytes);
      return;
    }
    FrameColumn.checkCell(bytes.remaining());
    CharBuffer text = StandardCharsets.UTF_8.decode(bytes);
    if (column.type.isNestedType()) {
      json.addText(column, text.array(), 0, text.limit());
    } else {
      TextValues.add(column, text.array(), 0, text.limit(), timesOf(column));
    }
  }

  private void addBinary(FrameColumn column, TypedValues array, ByteBuffer bytes)
      throws IOException {
    Type.TypeID target = column.type.typeId();
    if (target == Type.TypeID.STRING && !array.isUuid()) {
      addString(column, bytes);
    } else {
      require(
          target == Type.TypeID.BINARY
              || (target == Type.TypeID.UUID && bytes.remaining() == column.width),
          column,
          array);
      column.addBytes(bytes);
    }
  }

  private void addList(FrameColumn list, ArrowArray array, int index) throws IOException {
    require(list.type.isListType(), list, array);
    for (int i = array.offset(index); i < array.offset(index + 1); i++) {
      add(list.children[0], array.children.get(0), i);
    }
    list.endCollection();
  }

  private void addMap(FrameColumn map, ArrowArray array, int index) throws IOException {
    require(map.type.isMapType(), map, array);
    ArrowArray entries = array.children.get(0);
    Set<ByteBuffer> keys = new HashSet<>();
    for (int i = array.offset(index); i < array.offset(index + 1); i++) {
      if (entries.isNull(i)) {
        throw Misfit.malformed("a map's entry is null");
      }
      add(map.children[0], entries.children.get(0), i);
      try {
        map.checkLatestKey(keys);
      } catch (Misfit e) {
        throw e.of(shown(entries.children.get(0), i));
      }
      add(map.children[1], entries.children.get(1), i);
    }
    map.endCollection();
  }

  private void addStruct(FrameColumn struct, ArrowArray array, int index) throws IOException {
    require(struct.type.isStructType(), struct, array);
    for (ArrowArray field : array.children) {
      int position = struct.positionOf(field.column.name());
      if (position >= 0) {
        add(struct.unfilled(position), field, index);
      } else {
        reading.unknownField(struct.pathOf(field.column.name()));
      }
    }
    struct.endStruct();
  }

  static String shown(TypedValues array, int index) {
    return switch (array.type().getTypeID()) {
      case Bool -> String.valueOf(array.bool(index));
      case Int ->
          ((ArrowType.Int) array.type()).getIsSigned()
              ? Long.toString(array.integer(index))
              : Long.toUnsignedString(array.integer(index));
      case Date, Time, Timestamp -> Long.toString(array.integer(index));
      case FloatingPoint -> Double.toString(array.floating(index));
      case Decimal -> array.decimal(index).toString();
      case List, LargeList, FixedSizeList -> "[...]";
      case Map, Struct -> "{...}";
      default -> {
        ByteBuffer bytes = array.bytes(index);
        boolean text = isUtf8(bytes);
        int length = Math.min(bytes.limit(), SHOWN_BYTES);
        yield text
            ? new String(bytes.array(), bytes.arrayOffset(), length, StandardCharsets.UTF_8)
            : "0x"
                + HexFormat.of()
                    .formatHex(bytes.array(), bytes.arrayOffset(), bytes.arrayOffset() + length);
      }
    };
  }
}
