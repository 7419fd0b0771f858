package dev.firn.control.qserv.mysql;

import com.google.common.primitives.UnsignedLong;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/**
 * A MySQL type as Firn stores it.
 *
 * @param noun what MySQL's warning 1366 calls a value of the type
 * @param coercions makes a coercion from the character sets of a file and of the column
 */
record ColumnType(
    Type stored, String noun, BiFunction<CharacterSet, CharacterSet, Coercion> coercions) {
  static final String BINARY = "binary";

  private static final int MAX_DECIMAL_DIGITS = 38;
  private static final Type UNSIGNED_LONG = Types.DecimalType.of(20, 0);

  /** A type's name in upper case, with the numbers in its brackets. */
  record Spelling(String name, @Nullable Integer size, @Nullable Integer scale, boolean unsigned) {
    int size(int fallback, int min, int max) {
      int chosen = size == null ? fallback : size;
      if (chosen < min || chosen > max) {
        throw new IllegalArgumentException(name + " needs a size from " + min + " to " + max);
      }
      return chosen;
    }

    int scale(int max) {
      if (scale != null && scale > max) {
        throw new IllegalArgumentException(name + " can have at most " + max + " decimal places");
      }
      return scale == null ? 0 : scale;
    }
  }

  /** Throws {@link IllegalArgumentException} for a type that Firn cannot store. */
  static ColumnType of(Spelling type) {
    return switch (type.name()) {
      case "TINYINT", "BOOL", "BOOLEAN" -> integer(8, type);
      case "SMALLINT" -> integer(16, type);
      case "MEDIUMINT" -> integer(24, type);
      case "INT", "INTEGER" -> integer(32, type);
      case "BIGINT" -> type.unsigned() ? unsignedLong() : integer(64, type);
      case "DECIMAL", "DEC", "NUMERIC", "FIXED" -> decimal(type);
      case "FLOAT" -> floating(type.scale() != null || type.size(0, 0, 53) <= 24, type);
      case "DOUBLE", "REAL" -> floating(false, type);
      case "BIT" -> bit(type.size(1, 1, Long.SIZE));
      case "CHAR" -> text(TextCoercion.Kind.CHAR, type.size(1, 0, 255));
      case "VARCHAR" -> text(TextCoercion.Kind.VARCHAR, type.size(-1, 0, 65_535));
      case "TINYTEXT", "TEXT", "MEDIUMTEXT", "LONGTEXT" ->
          text(TextCoercion.Kind.TEXT, capacity(type));
      case "BINARY" -> binary(type.size(1, 0, 255), type.size(1, 0, 255));
      case "VARBINARY" -> binary(type.size(-1, 0, 65_535), 0);
      case "TINYBLOB", "BLOB", "MEDIUMBLOB", "LONGBLOB" -> binary(capacity(type), 0);
      case "DATE" -> time(Types.DateType.get(), TimeCoercion.Kind.DATE, type);
      case "DATETIME" -> time(Types.TimestampType.withoutZone(), TimeCoercion.Kind.DATETIME, type);
      case "TIMESTAMP" -> time(Types.TimestampType.withZone(), TimeCoercion.Kind.TIMESTAMP, type);
      default -> throw new IllegalArgumentException("Firn does not store " + type.name());
    };
  }

  private static ColumnType integer(int bits, Spelling type) {
    long max = -1L >>> (Long.SIZE - bits + (type.unsigned() ? 0 : 1));
    long min = type.unsigned() ? 0 : -max - 1;
    Type stored = max > Integer.MAX_VALUE ? Types.LongType.get() : Types.IntegerType.get();
    return plain(stored, "integer", () -> new IntegerCoercion(min, max));
  }

  private static ColumnType unsignedLong() {
    BigDecimal max = new BigDecimal(UnsignedLong.MAX_VALUE.bigIntegerValue());
    return plain(
        UNSIGNED_LONG, "integer", () -> new DecimalCoercion(BigDecimal.ZERO, max, Fit.EXACT));
  }

  private static ColumnType decimal(Spelling type) {
    int precision = type.size(10, 1, MAX_DECIMAL_DIGITS);
    int scale = type.scale(precision);
    BigDecimal max = allNines(precision, scale);
    BigDecimal min = type.unsigned() ? BigDecimal.valueOf(0, scale) : max.negate();
    return plain(
        Types.DecimalType.of(precision, scale),
        "decimal",
        () -> new DecimalCoercion(min, max, Fit.TRIMMED));
  }

  private static ColumnType floating(boolean single, Spelling type) {
    boolean fixed = type.scale() != null;
    int digits = fixed ? type.size(0, 1, 255) : 0;
    int scale = type.scale(Math.min(digits, 30));
    double widest = single ? Float.MAX_VALUE : Double.MAX_VALUE;
    double max = fixed ? Math.min(widest, allNines(digits, scale).doubleValue()) : widest;
    double min = type.unsigned() ? 0 : -max;
    return plain(
        single ? Types.FloatType.get() : Types.DoubleType.get(),
        "double",
        () -> new FloatCoercion(single, min, max, fixed ? Math.pow(10, scale) : 0));
  }

  private static BigDecimal allNines(int digits, int scale) {
    return new BigDecimal(BigInteger.TEN.pow(digits).subtract(BigInteger.ONE), scale);
  }

  private static ColumnType bit(int bits) {
    Type wide = bits == Long.SIZE ? UNSIGNED_LONG : Types.LongType.get();
    return plain(bits == 1 ? Types.BooleanType.get() : wide, BINARY, () -> new BitCoercion(bits));
  }

  private static ColumnType text(TextCoercion.Kind kind, int capacity) {
    return new ColumnType(
        Types.StringType.get(),
        "string",
        (source, column) -> new TextCoercion(kind, capacity, source, column));
  }

  private static ColumnType binary(int capacity, int paddedTo) {
    return plain(Types.BinaryType.get(), BINARY, () -> new BinaryCoercion(capacity, paddedTo));
  }

  /** MySQL reads TEXT(n) as the smallest of the four types that holds n. */
  private static int capacity(Spelling type) {
    int asked =
        switch (type.name().substring(0, type.name().length() - "TEXT".length())) {
          case "TINY" -> 1;
          case "MEDIUM" -> 1 << 16;
          case "LONG" -> 1 << 24;
          default -> type.size(1 << 8, 1, Integer.MAX_VALUE);
        };
    int lengthBits = (Integer.SIZE - Integer.numberOfLeadingZeros(asked) + 7) / 8 * 8;
    return (int) Math.min(Integer.MAX_VALUE, (1L << lengthBits) - 1);
  }

  private static ColumnType time(Type stored, TimeCoercion.Kind kind, Spelling type) {
    int digits = type.size(0, 0, TimeCoercion.MAX_FRACTION_DIGITS);
    return plain(stored, "datetime", () -> new TimeCoercion(kind, digits));
  }

  private static ColumnType plain(Type stored, String noun, Supplier<Coercion> coercions) {
    return new ColumnType(stored, noun, (source, column) -> coercions.get());
  }
}
