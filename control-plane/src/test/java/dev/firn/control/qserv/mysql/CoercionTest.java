package dev.firn.control.qserv.mysql;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.error.FirnException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CoercionTest {
  /** The last column is the warning's code: 0 for none, and negative for a note. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          int | 1e2 | 100 | 0
          int | 2.5 | 3 | 0
          int | -2.5 | -3 | 0
          int | ` +7` | 7 | 0
          int | `7 ` | 7 | -1265
          int | 12abc | 12 | 1265
          int | 1e | 1 | 1265
          int | `` | 0 | 1366
          int | - | 0 | 1366
          int | true | 0 | 1366
          int | 1e99999999999 | 2147483647 | 1264
          int | 0e99999999999 | 0 | 0
          int NOT NULL | \\N | 0 | 1263
          BOOLEAN | 200 | 127 | 1264
          tinyint(3) unsigned | -1 | 0 | 1264
          mediumint | -9000000 | -8388608 | 1264
          int unsigned | 4294967295 | 4294967295 | 0
          bigint | -9223372036854775808 | -9223372036854775808 | 0
          bigint | 9223372036854775808 | 9223372036854775807 | 1264
          bigint unsigned | 18446744073709551615 | 18446744073709551615 | 0
          bigint unsigned | 18446744073709551616 | 18446744073709551615 | 1264
          decimal(5,2) | 1.005 | 1.01 | -1265
          decimal(5,2) | 999.995 | 999.99 | 1264
          decimal(5,2) unsigned | -1 | 0.00 | 1264
          decimal | x | 0 | 1366
          double | nan | 0.0 | 1366
          double | -Infinity | 0.0 | 1366
          double | 0x1p3 | 0.0 | 1265
          double | 1.5d | 1.5 | 1265
          double | 1.5.2 | 1.5 | 1265
          double | 1e999 | 1.7976931348623157E308 | 1264
          float | -1e39 | -3.4028235E38 | 1264
          float(5,2) | 1.237 | 1.24 | 0
          bit(1) | \\0 | false | 0
          bit(1) | 0 | true | 1264
          bit(16) | AB | 16706 | 0
          bit(64) | 123456789 | 18446744073709551615 | 1264
          char(3) | `ab    ` | ab | 0
          varchar(3) | `ab    ` | `ab ` | -1265
          varchar(3) | abcd | abc | 1406
          varchar(3) NOT NULL | \\N | `` | 1263
          binary(3) | a | 610000 | 0
          varbinary(2) | abc | 6162 | 1406
          date | 24/2/29 | 2024-02-29 | 0
          date | 19991231 | 1999-12-31 | 0
          date | 2023-02-29 | <NULL> | 1265
          date | 2023-00-00 | <NULL> | 1265
          date | `` | <NULL> | 1265
          date | 2023-01-02 03:04:05 | 2023-01-02 | -1265
          date NOT NULL | 0000-00-00 | <NULL> | 0
          datetime | 2023-01-02T03:04:05.9 | 2023-01-02T03:04:05 | 0
          datetime(3) | 20230102030405.1239 | 2023-01-02T03:04:05.123 | 0
          datetime | 2023-01-02 03:04:05Z | 2023-01-02T03:04:05 | 1265
          datetime | 2023-01-02 24:00:00 | <NULL> | 1265
          timestamp | 1970-01-01 00:00:01 | 1000000 | 0
          timestamp | 2039-01-01 00:00:00 | <NULL> | 1264
          timestamp NOT NULL DEFAULT '0000-00-00 00:00:00' | 0000-00-00 00:00:00 | <NULL> | 0
          """)
  void storesWhatMysqlWould(String type, String field, String stored, int code) {
    Loaded loaded = Loaded.text(field + "\n", type);

    assertThat(loaded.rows).containsExactly(List.of(stored));
    assertThat(loaded.codes()).isEqualTo(code == 0 ? List.of() : List.of(code));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ` TinyInt(4) NOT NULL` | required int
          int(11) unsigned zerofill default NULL | optional long
          BIGINT UNSIGNED | optional decimal(20, 0)
          numeric( 38 , 9 ) not null default -1.5 | required decimal(38, 9)
          float(30) | optional double
          double precision | optional double
          bit(1) NOT NULL DEFAULT b'0' | required boolean
          char(5) DEFAULT 'it''s' COMMENT 'not null' | optional string
          longtext CHARACTER SET utf8 COLLATE utf8_bin | optional string
          mediumblob | optional binary
          datetime(6) NOT NULL | optional timestamp
          timestamp DEFAULT CURRENT_TIMESTAMP ON UPDATE current_timestamp() | optional timestamptz
          """)
  void mapsTypes(String ddl, String iceberg) {
    assertThat(MysqlColumn.parse("c", ddl, CharacterSet.LATIN1).toField(1))
        .hasToString("1: c: " + iceberg);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "point", "varchar", "decimal(39)", "decimal(2,3)", "int AUTO_INCREMENT"})
  void refusesTypesThatItCannotHonour(String ddl) {
    assertThatThrownBy(() -> MysqlColumn.parse("c", ddl, CharacterSet.LATIN1))
        .isInstanceOf(FirnException.class)
        .hasMessageStartingWith("Column c cannot have the type '" + ddl + "'");
  }

  @Test
  void nullInATimestampThatRefusesItIsNow() {
    long before = System.currentTimeMillis() / 1000 * 1_000_000;
    Loaded loaded = Loaded.text("\\N", "timestamp NOT NULL");

    assertThat(Long.parseLong(loaded.rows.get(0).get(0))).isGreaterThanOrEqualTo(before);
    assertThat(loaded.codes()).isEmpty();
  }

  @Test
  void textPassesThroughBothCharacterSets() {
    String wide = "varchar(3) charset utf8mb4";
    String file = new String("é雪😀\té雪😀\té雪😀\t".getBytes(UTF_8), ISO_8859_1) + "aÃb";
    Loaded loaded =
        Loaded.text(file, Map.of(), CharacterSet.UTF8MB4, wide, "text charset utf8", "text", wide);

    assertThat(loaded.rows).containsExactly(List.of("é雪😀", "é雪?", "é??", "a?b"));
    assertThat(loaded.codes()).containsExactly(1366, 1366, 1366);
    assertThat(Loaded.text("\u0080\u0081é", "char(3)").rows).containsExactly(List.of("€\u0081é"));
    assertThat(Loaded.text("é".repeat(200), "tinytext charset utf8").rows)
        .containsExactly(List.of("é".repeat(127)));
  }

  @Property(tries = 300, seed = "1")
  void numbersComeBackExactly(@ForAll long whole, @ForAll long bits) {
    double any = Double.longBitsToDouble(Long.reverse(bits));
    double real = Double.isFinite(any) ? any : 0;
    Loaded loaded = Loaded.text(whole + "\t" + real, "bigint", "double");

    assertThat(loaded.rows).containsExactly(List.of("" + whole, "" + real));
    assertThat(loaded.codes()).isEmpty();
  }

  @Property(tries = 500, seed = "2")
  void decimalsRoundAsBigDecimalDoes(
      @ForAll long seed,
      @ForAll @IntRange(min = 1, max = 5) int power,
      @ForAll @IntRange(min = -5, max = 90) int scale) {
    BigDecimal value = new BigDecimal(BigInteger.valueOf(seed).pow(power), scale);
    BigDecimal max = new BigDecimal("9".repeat(28) + "." + "9".repeat(10));
    BigDecimal expected = value.setScale(10, RoundingMode.HALF_UP).min(max).max(max.negate());
    String type = "decimal(38,10)";

    assertThat(Loaded.text(value + "\t" + value.toPlainString(), type, type).rows)
        .containsExactly(List.of(expected.toString(), expected.toString()));
  }

  @Property(tries = 200, seed = "3")
  void timesComeBackExactly(
      @ForAll @LongRange(min = -30_000_000_000L, max = 250_000_000_000L) long seconds,
      @ForAll @IntRange(max = 999_999) int micros) {
    LocalDateTime time = LocalDateTime.ofEpochSecond(seconds, micros * 1000, ZoneOffset.UTC);
    String field = DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS").format(time);

    assertThat(Loaded.text(field, "datetime(6)").rows).containsExactly(List.of(time.toString()));
  }

  @Property(tries = 500, seed = "4")
  void everyTypeStoresSomethingForAnyField(
      @ForAll
          @Chars({'0', '1', '2', '9', '-', '+', '.', 'e', 'x', ':', ' ', 'T', 'é', 'ð'})
          @StringLength(max = 30)
          String field) {
    String[] types = {
      "int",
      "bigint unsigned",
      "decimal(9,3)",
      "float",
      "double(9,2)",
      "bit(9)",
      "char(4)",
      "binary(4)",
      "date",
      "datetime(2)",
      "timestamp"
    };
    String line = (field + "\t").repeat(types.length);
    Loaded loaded = Loaded.text(line, Map.of(), CharacterSet.UTF8MB4, types);

    assertThat(loaded.rows).hasSize(1);
    assertThat(loaded.tally.warningCount()).isLessThanOrEqualTo(types.length);
  }
}
