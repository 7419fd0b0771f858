package dev.firn.control.query;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import org.apache.iceberg.Schema;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.types.Types;

/** Values and literals at the edges of every primitive type, and predicates made of them. */
final class PredicateSamples {
  /** The values and the literals are each a list, cut at {@code |}. */
  private record Sample(
      String column, String type, Function<String, Object> parse, String values, String literals) {}

  private static final String LOW_UUID = "00000000-0000-0000-0000-000000000001";
  private static final String MIDDLE_UUID = "7fffffff-0000-0000-8000-000000000000";
  private static final String HIGH_UUID = "f0000000-0000-0000-0000-000000000000";
  private static final String FLOATS = "NaN|Infinity|-Infinity|0.0|-0.0|0.1|-0.1|1|16777216|1e-45";
  private static final String FLOAT_LITERALS =
      "'NaN'|'Infinity'|'-inf'|0|-0.0|-0e0|0.1|-.1|1e-1|1|1.|16777217|1e-50|-1e-50|1e39|-1E+39";
  private static final String TIMESTAMPS =
      "'2026-01-01'|'2026-01-01 00:00:00.000001'|'1969-12-31T23:59:59.999999'|DATE '2026-01-01'"
          + "|TIMESTAMP '2026-01-01 00:00:00'|TIMESTAMPTZ '1970-01-01 00:00:00'";
  private static final List<Sample> SAMPLES =
      List.of(
          new Sample("b", "boolean", Boolean::valueOf, "true|false", "TRUE|false"),
          new Sample(
              "i",
              "int",
              Integer::valueOf,
              "-2147483648|-1|0|1|2|2147483647",
              "-2147483649|-2147483648|-0.5|0|+1|1.0|1.5|2147483647|2147483647.5|99999999999"),
          new Sample(
              "l",
              "long",
              Long::valueOf,
              "-9223372036854775808|0|9007199254740992|9007199254740993|9223372036854775807",
              "-9223372036854775809|-9223372036854775808|0|0.1|9007199254740993"
                  + "|9007199254740992.5|9223372036854775807|9223372036854775808"),
          new Sample("f", "float", Float::valueOf, FLOATS, FLOAT_LITERALS),
          new Sample("d", "double", Double::valueOf, FLOATS, FLOAT_LITERALS),
          new Sample(
              "m",
              "decimal(5,2)",
              BigDecimal::new,
              "-999.99|-0.01|0.00|1.00|1.01|1.50|999.99",
              "-1000|-999.99|-0.005|0|1|1.005|1.5|1.500|999.99|999.991|1000"),
          new Sample(
              "s",
              "string",
              text -> text,
              "|a|A|a |it's|é|\uFFFD|😀|a text of over sixteen letters|a text of over sixteen"
                  + " signs",
              "''|'a'|'B'|'it''s'|'é'|'\uFFFD'|'😀'|'a text of over s'|'a text of over sixteen"
                  + " signs'"),
          new Sample(
              "dt",
              "date",
              LocalDate::parse,
              "0001-01-01|1969-12-31|1970-01-01|2026-01-01",
              "'0001-01-01'|DATE '1969-12-31'|'2026-01-01'|'9999-12-31'"),
          new Sample(
              "tm",
              "time",
              LocalTime::parse,
              "00:00|12:00:00.5|23:59:59.999999",
              "'00:00'|TIME '12:00:00.5'|'12:00:00.500001'|'23:59:59.999999'"),
          new Sample(
              "ts",
              "timestamp",
              LocalDateTime::parse,
              "1969-12-31T23:59:59.999999|2026-01-01T00:00|2026-01-01T00:00:00.000001",
              TIMESTAMPS),
          new Sample(
              "tz",
              "timestamptz",
              OffsetDateTime::parse,
              "1969-12-31T23:59:59.999999Z|2026-01-01T00:00Z|2026-01-01T00:00:00.000001Z",
              TIMESTAMPS + "|'2026-01-01 01:00:00+01'|'2025-12-31T18:30:00-05:30'"),
          new Sample(
              "u",
              "uuid",
              UUID::fromString,
              String.join("|", LOW_UUID, MIDDLE_UUID, HIGH_UUID),
              "'" + LOW_UUID + "'|UUID '" + MIDDLE_UUID + "'|'" + HIGH_UUID + "'"),
          new Sample(
              "bin",
              "binary",
              hex -> ByteBuffer.wrap(HexFormat.of().parseHex(hex)),
              "|00|61|6100|80|ff",
              "''|'\\x00'|'a'|BLOB 'a\\x00'|'\\x7f'|'\\xFF'"));

  private PredicateSamples() {}

  static Schema schema() {
    List<Types.NestedField> fields = new ArrayList<>();
    fields.add(Types.NestedField.required(1, "id", Types.IntegerType.get()));
    for (Sample sample : SAMPLES) {
      fields.add(
          Types.NestedField.optional(
              fields.size() + 1, sample.column(), Types.fromPrimitiveString(sample.type())));
    }
    return new Schema(fields);
  }

  static Record row(int id, Random random) {
    List<Object> values = new ArrayList<>(List.of(id));
    for (Sample sample : SAMPLES) {
      List<String> choices = split(sample.values());
      String choice = choices.get(random.nextInt(choices.size()));
      values.add(random.nextInt(5) == 0 ? null : sample.parse().apply(choice));
    }
    return ParquetFiles.record(schema().asStruct(), values.toArray());
  }

  static Arbitrary<String> predicates(int depth) {
    Arbitrary<String> positive =
        depth == 0
            ? Arbitraries.of(SAMPLES).flatMap(PredicateSamples::condition)
            : Combinators.combine(
                    predicates(depth - 1),
                    Arbitraries.of(" AND ", " or "),
                    predicates(0),
                    Arbitraries.of(true, false))
                .as(
                    (left, joint, right, grouped) ->
                        grouped ? "(" + right + joint + left + ")" : left + joint + right);
    return Combinators.combine(Arbitraries.of("", "NOT "), positive).as(String::concat);
  }

  private static Arbitrary<String> condition(Sample sample) {
    List<String> shapes =
        split(
            "@ = $1|@ <> $1|$1 != @|@ IS NULL|@ IS NOT NULL|@ IN ($1)|@ IN ($1, $2, $3)"
                + "|@ NOT IN ($1, $2)");
    if (!sample.type().equals("uuid")) {
      shapes.addAll(
          split(
              "@ < $1|@ <= $1|@ > $1|@ >= $1|$1 < @|$1 >= @|@ BETWEEN $1 AND $2"
                  + "|@ NOT BETWEEN $1 AND $2"));
    }
    if (sample.type().equals("boolean")) {
      shapes.addAll(split("@|TRUE|FALSE|NULL"));
    }
    Arbitrary<String> literal = Arbitraries.of(split(sample.literals() + "|NULL"));
    return Combinators.combine(Arbitraries.of(shapes), literal, literal, literal)
        .as(
            (shape, first, second, third) ->
                shape
                    .replace("@", sample.column())
                    .replace("$1", first)
                    .replace("$2", second)
                    .replace("$3", third));
  }

  private static List<String> split(String text) {
    return new ArrayList<>(Arrays.asList(text.split("\\|", -1)));
  }
}
