package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.base.CharMatcher;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types.NestedField;

/** Random rows of every type come back equal from every format. */
class RoundTripTest {
  private static final Schema SCHEMA =
      Rows.schema(
          "id:long,b:boolean,i:int,f:float,d:double,n:decimal(38,9),day:date,t:time,ts:timestamp,tz:timestamptz,s:string,u:uuid,bin:binary,"
              + "l:list<list<string>>,m:map<int,struct<x:double,y:binary>>,st:struct<a:map<string,date>,b:list<boolean>>");
  private static final ObjectMapper MAPPER = new ObjectMapper();
  private static final int[] CHARACTERS = "a1 ,;|\t\"'\\\r\n#é漢😀\0".codePoints().toArray();

  /** A value as the decoded payload gives it and as it is written in JSON. */
  private record Value(Object stored, Object json) {}

  @Property(tries = 60, seed = "1")
  void everyFormatGivesTheRowsBack(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 20) int count) throws IOException {
    Random random = new Random(seed);
    List<Value> rows =
        Stream.generate(() -> value(SCHEMA.asStruct(), random)).limit(count).toList();
    List<List<Object>> expected =
        rows.stream()
            .<List<Object>>map(row -> new ArrayList<>(((Map<?, ?>) row.stored).values()))
            .toList();

    assertThat(
            Rows.as(RowFormat.JSON)
                .into(SCHEMA)
                .read(json(rows.stream().map(Value::json).toList()))
                .values())
        .isEqualTo(expected);
    assertThat(Rows.as(RowFormat.CSV).into(SCHEMA).read(delimited(rows, ",")).values())
        .isEqualTo(expected);
    assertThat(Rows.as(RowFormat.TSV).into(SCHEMA).read(delimited(rows, "\t")).values())
        .isEqualTo(expected);
    Rows lines = Rows.as(RowFormat.NDJSON).into(SCHEMA).read(ndjson(rows));
    assertThat(lines.values()).isEqualTo(expected);
    byte[] arrow = ArrowBodies.of(lines.encoded());
    assertThat(Rows.as(RowFormat.ARROW).into(SCHEMA).read(arrow).values()).isEqualTo(expected);
    assertThat(Rows.as(RowFormat.ARROW).read(arrow).values()).isEqualTo(expected);
  }

  @Property(tries = 200, seed = "2")
  void inferenceKeepsEveryNumber(@ForAll long seed) {
    Random random = new Random(seed);
    List<BigDecimal> numbers =
        Stream.generate(
                () ->
                    new BigDecimal(
                        new BigInteger(1 + random.nextInt(140), random),
                        random.nextInt(3) * random.nextInt(12)))
            .limit(3)
            .toList();
    Rows rows =
        Rows.as(RowFormat.CSV)
            .read(
                numbers.stream()
                    .map(BigDecimal::toPlainString)
                    .collect(Collectors.joining("\n", "v\n", "")));
    for (int i = 0; i < numbers.size(); i++) {
      Object stored = rows.values().get(i).get(0);
      BigDecimal read =
          stored instanceof Double binary
              ? new BigDecimal(binary)
                  .round(
                      new MathContext(
                          numbers.get(i).stripTrailingZeros().precision(), RoundingMode.HALF_EVEN))
              : new BigDecimal(stored.toString());
      assertThat(read).isEqualByComparingTo(numbers.get(i));
    }
  }

  @Property(tries = 1500, seed = "3")
  void aDamagedBodyIsRefusedOrGivesValidVectors(
      @ForAll long seed, @ForAll RowFormat format, @ForAll boolean newTable) throws IOException {
    Assume.that(format != RowFormat.PARQUET);
    Random random = new Random(seed);
    List<Value> rows = Stream.generate(() -> value(SCHEMA.asStruct(), random)).limit(4).toList();
    byte[] body =
        switch (format) {
          case ARROW, JSON, PARQUET ->
              ArrowBodies.of(Rows.as(RowFormat.NDJSON).into(SCHEMA).read(ndjson(rows)).encoded());
          case NDJSON -> ndjson(rows).getBytes(StandardCharsets.UTF_8);
          case CSV, TSV ->
              delimited(rows, format == RowFormat.CSV ? "," : "\t")
                  .getBytes(StandardCharsets.UTF_8);
        };
    for (int i = random.nextInt(3); i >= 0; i--) {
      body[random.nextInt(body.length)] = (byte) random.nextInt();
    }
    // Arrow has the most to damage, so it takes the turn of JSON, which NDJSON covers.
    Rows.Request request = Rows.as(format == RowFormat.JSON ? RowFormat.ARROW : format);
    try {
      (newTable ? request : request.into(SCHEMA))
          .read(random.nextInt(4) == 0 ? Arrays.copyOf(body, random.nextInt(body.length)) : body);
    } catch (FirnException e) {
      assertThat(e.code().httpStatus()).isIn(400, 413);
    }
  }

  private static String json(Object value) {
    return MAPPER.valueToTree(value).toString();
  }

  private static String ndjson(List<Value> rows) {
    return rows.stream().map(row -> json(row.json) + "\n").collect(Collectors.joining());
  }

  private static String delimited(List<Value> rows, String delimiter) {
    StringBuilder file =
        new StringBuilder(
            SCHEMA.columns().stream()
                .map(NestedField::name)
                .collect(Collectors.joining(delimiter)));
    for (Value row : rows) {
      file.append(
          ((Map<?, ?>) row.json)
              .values().stream()
                  .map(RoundTripTest::cell)
                  .collect(Collectors.joining(delimiter, "\r\n", "")));
    }
    return file.toString();
  }

  private static String cell(Object value) {
    if (value == null) {
      return "";
    }
    String text = value instanceof List || value instanceof Map ? json(value) : value.toString();
    return text.isEmpty() || CharMatcher.anyOf(",\t\"\r\n").matchesAnyOf(text)
        ? '"' + text.replace("\"", "\"\"") + '"'
        : text;
  }

  private static Value value(NestedField field, Random random) {
    return field.isOptional() && random.nextInt(5) == 0
        ? new Value(null, null)
        : value(field.type(), random);
  }

  private static Value value(Type type, Random random) {
    Instant instant =
        Instant.parse("0001-01-01T00:00:00Z")
            .plus(random.nextLong(9_998 * 365 * Moments.DAY), ChronoUnit.MICROS);
    LocalDateTime local = LocalDateTime.ofInstant(instant, ZoneOffset.UTC);
    return switch (type.typeId()) {
      case BOOLEAN -> same(random.nextBoolean());
      case INTEGER -> same(random.nextInt());
      case LONG -> same(random.nextLong());
      case FLOAT -> same(Float.intBitsToFloat(random.nextInt()));
      case DOUBLE ->
          same(
              random.nextInt(4) == 0
                  ? List.of(Double.NaN, Double.NEGATIVE_INFINITY, -0.0, Double.MIN_VALUE)
                      .get(random.nextInt(4))
                  : Double.longBitsToDouble(random.nextLong()));
      case DECIMAL ->
          same(
              new BigDecimal(
                  new BigInteger(random.nextInt(126), random)
                      .subtract(new BigInteger(random.nextInt(126), random)),
                  9));
      case DATE -> text(local.toLocalDate());
      case TIME -> text(local.toLocalTime());
      case TIMESTAMP ->
          Moments.isZoned(type)
              ? new Value(
                  instant, instant.atOffset(ZoneOffset.ofHours(random.nextInt(-2, 3))).toString())
              : text(local);
      case STRING ->
          same(
              random
                  .ints(random.nextInt(6), 0, CHARACTERS.length)
                  .mapToObj(i -> Character.toString(CHARACTERS[i]))
                  .collect(Collectors.joining()));
      case UUID -> {
        String uuid = new UUID(random.nextLong(), random.nextLong()).toString();
        yield new Value(uuid.replace("-", ""), uuid);
      }
      case BINARY -> {
        byte[] bytes = new byte[random.nextInt(6)];
        random.nextBytes(bytes);
        yield new Value(HexFormat.of().formatHex(bytes), Base64.getEncoder().encodeToString(bytes));
      }
      default -> nested(type, random);
    };
  }

  private static Value nested(Type type, Random random) {
    List<NestedField> fields = type.asNestedType().fields();
    if (type.isListType()) {
      List<Value> elements =
          Stream.generate(() -> value(fields.get(0), random)).limit(random.nextInt(4)).toList();
      return new Value(
          elements.stream().map(Value::stored).toList(),
          elements.stream().map(Value::json).toList());
    }
    Map<Object, Object> stored = new LinkedHashMap<>();
    Map<Object, Object> json = new LinkedHashMap<>();
    int size = type.isMapType() ? random.nextInt(4) : fields.size();
    for (int i = 0; i < size; i++) {
      Value key = type.isMapType() ? value(fields.get(0), random) : same(fields.get(i).name());
      Value member = value(fields.get(type.isMapType() ? 1 : i), random);
      stored.put(key.stored, member.stored);
      json.put(key.json, member.json);
    }
    return new Value(stored, json);
  }

  private static Value same(Object value) {
    return new Value(value, value);
  }

  private static Value text(Object value) {
    return new Value(value, value.toString());
  }
}
