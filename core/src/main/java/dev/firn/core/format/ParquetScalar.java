package dev.firn.core.format;

import com.google.common.math.LongMath;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.EnumSet;
import java.util.List;
import org.apache.arrow.memory.util.Float16;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/** A column's latest value, as the Arrow type that means the same. Indexes are ignored. */
final class ParquetScalar implements TypedValues {
  private static final long JULIAN_EPOCH_DAY = 2_440_588;
  private static final int MAX_DECIMAL_BYTES = 64;
  private static final int MAX_DECIMAL_DIGITS = 100;

  private final ArrowColumn column;
  private final Type stored;
  private final boolean unsigned;
  private final ParquetDecoder decoder;

  ParquetScalar(ParquetField leaf, ParquetDecoder decoder) {
    this.column = leaf.column();
    this.stored = leaf.element().type;
    this.unsigned = column.type() instanceof ArrowType.Int integer && !integer.getIsSigned();
    this.decoder = decoder;
  }

  static ArrowColumn describe(SchemaElement leaf) {
    ParquetFile.require(
        leaf.type != Type.FIXED_LEN_BYTE_ARRAY || leaf.type_length > 0, "a column has no width");
    LogicalType logical = leaf.isSetLogicalType() ? leaf.logicalType : new LogicalType();
    return new ArrowColumn(leaf.name, typeOf(leaf, logical), logical.isSetUUID(), null, List.of());
  }

  private static ArrowType typeOf(SchemaElement leaf, LogicalType logical) {
    ConvertedType converted = leaf.converted_type;
    if (logical.isSetUNKNOWN()) {
      return new ArrowType.Null();
    }
    if (converted == ConvertedType.INTERVAL) {
      throw ParquetField.unsupported("INTERVAL");
    }
    if (logical.isSetDECIMAL()) {
      return decimal(leaf, logical.getDECIMAL().precision, logical.getDECIMAL().scale);
    }
    if (converted == ConvertedType.DECIMAL) {
      return decimal(leaf, leaf.precision, leaf.scale);
    }
    return switch (leaf.type) {
      case BOOLEAN -> new ArrowType.Bool();
      case INT32 -> integral(logical, converted, Integer.SIZE);
      case INT64 -> integral(logical, converted, Long.SIZE);
      // Spark means UTC by it and Impala local time, and the file does not say which.
      case INT96 -> new ArrowType.Timestamp(TimeUnit.MICROSECOND, null);
      case FLOAT -> new ArrowType.FloatingPoint(FloatingPointPrecision.SINGLE);
      case DOUBLE -> new ArrowType.FloatingPoint(FloatingPointPrecision.DOUBLE);
      case FIXED_LEN_BYTE_ARRAY ->
          logical.isSetFLOAT16() && leaf.type_length == 2
              ? new ArrowType.FloatingPoint(FloatingPointPrecision.HALF)
              : new ArrowType.FixedSizeBinary(leaf.type_length);
      case BYTE_ARRAY ->
          logical.isSetSTRING()
                  || logical.isSetENUM()
                  || logical.isSetJSON()
                  || converted == ConvertedType.UTF8
                  || converted == ConvertedType.ENUM
                  || converted == ConvertedType.JSON
              ? new ArrowType.Utf8()
              : new ArrowType.Binary();
    };
  }

  private static ArrowType decimal(SchemaElement leaf, int precision, int scale) {
    ParquetFile.require(
        scale >= 0
            && scale <= MAX_DECIMAL_DIGITS
            && EnumSet.of(Type.INT32, Type.INT64, Type.BYTE_ARRAY, Type.FIXED_LEN_BYTE_ARRAY)
                .contains(leaf.type),
        "a decimal type is not well formed");
    return new ArrowType.Decimal(precision, scale, 128);
  }

  private static ArrowType integral(
      LogicalType logical, @Nullable ConvertedType converted, int bits) {
    if (logical.isSetTIMESTAMP()) {
      var timestamp = logical.getTIMESTAMP();
      return new ArrowType.Timestamp(
          unit(timestamp.unit), timestamp.isAdjustedToUTC ? "UTC" : null);
    }
    if (logical.isSetTIME()) {
      return new ArrowType.Time(unit(logical.getTIME().unit), bits);
    }
    if (logical.isSetDATE()) {
      return new ArrowType.Date(DateUnit.DAY);
    }
    if (logical.isSetINTEGER()) {
      var integer = logical.getINTEGER();
      return new ArrowType.Int(bits, integer.isSigned || integer.bitWidth < bits);
    }
    if (converted == null) {
      return new ArrowType.Int(bits, true);
    }
    return switch (converted) {
      case DATE -> new ArrowType.Date(DateUnit.DAY);
      case TIME_MILLIS -> new ArrowType.Time(TimeUnit.MILLISECOND, bits);
      case TIME_MICROS -> new ArrowType.Time(TimeUnit.MICROSECOND, bits);
      case TIMESTAMP_MILLIS -> new ArrowType.Timestamp(TimeUnit.MILLISECOND, "UTC");
      case TIMESTAMP_MICROS -> new ArrowType.Timestamp(TimeUnit.MICROSECOND, "UTC");
      case UINT_32, UINT_64 -> new ArrowType.Int(bits, false);
      default -> new ArrowType.Int(bits, true);
    };
  }

  private static TimeUnit unit(org.apache.parquet.format.TimeUnit unit) {
    ParquetFile.require(unit.isSet(), "a time has an unknown unit");
    if (unit.isSetMILLIS()) {
      return TimeUnit.MILLISECOND;
    }
    return unit.isSetMICROS() ? TimeUnit.MICROSECOND : TimeUnit.NANOSECOND;
  }

  @Override
  public ArrowType type() {
    return column.type();
  }

  @Override
  public boolean isUuid() {
    return column.uuid();
  }

  @Override
  public boolean bool(int index) {
    return decoder.number != 0;
  }

  @Override
  public long integer(int index) {
    if (stored == Type.INT32) {
      return unsigned ? decoder.number & 0xffffffffL : (int) decoder.number;
    }
    return stored == Type.INT96 ? microsOfInt96() : decoder.number;
  }

  private long microsOfInt96() {
    ByteBuffer value = bytes(0).order(ByteOrder.LITTLE_ENDIAN);
    long nanos = value.getLong();
    if (nanos % 1_000 != 0) {
      throw Moments.tooFine();
    }
    long day = LongMath.saturatedMultiply(value.getInt() - JULIAN_EPOCH_DAY, Moments.DAY);
    return LongMath.saturatedAdd(day, nanos / 1_000);
  }

  @Override
  public double floating(int index) {
    return switch (stored) {
      case DOUBLE -> Double.longBitsToDouble(decoder.number);
      case FLOAT -> Float.intBitsToFloat((int) decoder.number);
      default -> Float16.toFloat(bytes(index).order(ByteOrder.LITTLE_ENDIAN).getShort());
    };
  }

  @Override
  public BigDecimal decimal(int index) {
    int scale = ((ArrowType.Decimal) type()).getScale();
    if (stored == Type.INT32 || stored == Type.INT64) {
      return BigDecimal.valueOf(integer(index), scale);
    }
    ByteBuffer value = decoder.bytes;
    ParquetFile.require(
        value.limit() > 0 && value.limit() <= MAX_DECIMAL_BYTES,
        "a decimal has an impossible size");
    return new BigDecimal(new BigInteger(value.array(), value.arrayOffset(), value.limit()), scale);
  }

  @Override
  public ByteBuffer bytes(int index) {
    return decoder.bytes.duplicate();
  }
}
