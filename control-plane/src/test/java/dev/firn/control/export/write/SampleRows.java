package dev.firn.control.export.write;

import dev.firn.core.format.ColumnTypes;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** Random schemas and rows, rich in the values that formats get wrong. */
final class SampleRows {
  private static final List<String> SCALARS =
      List.of(
          "boolean",
          "int",
          "long",
          "float",
          "double",
          "decimal(4,3)",
          "decimal(18,0)",
          "decimal(38,10)",
          "date",
          "time",
          "timestamp",
          "timestamptz",
          "string",
          "string",
          "string",
          "uuid",
          "binary");
  private static final List<String> NAMES =
      List.of("c", "c", "c", "Order Id", " padded ", "a,b", "x;y|z", "say \"hi\"", "é☃", "#", "1");
  private static final List<String> TEXTS =
      List.of(
          "",
          "",
          " ",
          "NULL",
          "NA",
          "\\N",
          " a ",
          "a, 1",
          "\"",
          "\"\"",
          "\r",
          "a\r\nb\n",
          ";",
          "\t",
          "|",
          "007",
          "=1+1",
          "\0",
          "\uFEFF",
          "😀",
          "sep=;",
          "{}");
  private static final List<Double> DOUBLES =
      List.of(
          Double.NaN,
          -0.0,
          0.0,
          1.234,
          Double.POSITIVE_INFINITY,
          Double.NEGATIVE_INFINITY,
          Double.MIN_VALUE,
          Double.MAX_VALUE,
          Math.pow(10, 23),
          16_777_216.0);
  private static final long DAY = 86_400_000_000L;
  private static final int FIRST_DAY = (int) LocalDate.of(0, 1, 1).toEpochDay();
  private static final int END_DAY = (int) LocalDate.of(10_000, 1, 1).toEpochDay();

  private final Random random;
  private final AtomicInteger ids = new AtomicInteger();

  SampleRows(long seed) {
    random = new Random(seed);
  }

  Schema schema() {
    return new Schema(fields(1 + random.nextInt(4), 0));
  }

  private List<NestedField> fields(int count, int depth) {
    List<NestedField> fields = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      NestedField field = NestedField.optional(ids.incrementAndGet(), i + pick(NAMES), type(depth));
      fields.add(random.nextInt(6) == 0 ? field.asRequired() : field);
    }
    return fields;
  }

  private Type type(int depth) {
    return switch (depth < 3 ? random.nextInt(9) : -1) {
      case 0 -> Types.ListType.ofOptional(ids.incrementAndGet(), type(depth + 1));
      case 1 ->
          Types.MapType.ofOptional(
              ids.incrementAndGet(), ids.incrementAndGet(), type(3), type(depth + 1));
      case 2 -> Types.StructType.of(fields(1 + random.nextInt(2), depth + 1));
      default -> ColumnTypes.parse(pick(SCALARS), ids::incrementAndGet);
    };
  }

  List<StructLike> rows(Schema schema, int count) {
    return Stream.generate(() -> (StructLike) value(schema.asStruct())).limit(count).toList();
  }

  private @Nullable Object valueOf(NestedField field) {
    return field.isOptional() && random.nextInt(3) == 0 ? null : value(field.type());
  }

  private Object value(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN -> random.nextBoolean();
      case INTEGER -> pick(List.of(Integer.MIN_VALUE, 0, random.nextInt()));
      case LONG -> pick(List.of(Long.MIN_VALUE, Long.MAX_VALUE, random.nextLong()));
      case FLOAT -> random.nextBoolean() ? pick(DOUBLES).floatValue() : finiteFloat();
      case DOUBLE ->
          random.nextBoolean()
              ? pick(DOUBLES)
              : Math.scalb(random.nextGaussian(), random.nextInt(-300, 300));
      case DECIMAL -> decimal((Types.DecimalType) type);
      case DATE -> day();
      case TIME -> time();
      case TIMESTAMP -> day() * DAY + time();
      case STRING -> pick(TEXTS) + (random.nextInt(3) == 0 ? pick(TEXTS) : "");
      case UUID -> new UUID(random.nextLong(), random.nextLong());
      case BINARY -> {
        byte[] bytes = new byte[random.nextInt(5)];
        random.nextBytes(bytes);
        yield ByteBuffer.wrap(bytes);
      }
      default -> nested(type);
    };
  }

  private Object nested(Type type) {
    List<NestedField> fields = type.asNestedType().fields();
    if (type.isStructType()) {
      GenericRecord struct = GenericRecord.create(type.asStructType());
      for (int i = 0; i < fields.size(); i++) {
        struct.set(i, valueOf(fields.get(i)));
      }
      return struct;
    }
    List<@Nullable Object> list = new ArrayList<>();
    Map<Object, @Nullable Object> map = new LinkedHashMap<>();
    for (int i = random.nextInt(4); i > 0; i--) {
      if (type.isListType()) {
        list.add(valueOf(fields.get(0)));
      } else {
        map.put(value(fields.get(0).type()), valueOf(fields.get(1)));
      }
    }
    return type.isListType() ? list : map;
  }

  private float finiteFloat() {
    return Math.scalb((float) random.nextGaussian(), random.nextInt(-140, 120));
  }

  private BigDecimal decimal(Types.DecimalType type) {
    BigInteger end = BigInteger.TEN.pow(type.precision());
    BigInteger digits =
        pick(
            List.of(
                BigInteger.ZERO,
                end.subtract(BigInteger.ONE),
                new BigInteger(130, random).mod(end)));
    return new BigDecimal(random.nextBoolean() ? digits : digits.negate(), type.scale());
  }

  private int day() {
    return pick(List.of(FIRST_DAY, END_DAY - 1, -1, random.nextInt(FIRST_DAY, END_DAY)));
  }

  private long time() {
    return pick(List.of(0L, 1L, DAY - 1, 60_000_000L, random.nextLong(DAY)));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
