package dev.firn.core.predicate;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Collections;
import org.apache.iceberg.Schema;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.expressions.Evaluator;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Names, refusals and limits. The control plane's tests compare the meaning with DuckDB's. */
class PredicatesTest {
  private static final Schema SCHEMA =
      new Schema(
          optional(1, "n", Types.LongType.get()),
          optional(2, "it's \"a.b\"", Types.StringType.get()),
          optional(3, "date", Types.DateType.get()),
          optional(4, "ts", Types.TimestampType.withoutZone()),
          optional(5, "u", Types.UUIDType.get()),
          optional(6, "s", Types.StructType.of(optional(7, "x", Types.IntegerType.get()))),
          optional(8, "bytes", Types.BinaryType.get()));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          N = 1                                    | true
          "it's ""a.b""\" = 'o''k'                 | true
          date = date '1970-01-02'                 | true
          s is null and not s is not null          | true
          n = 2 and n = 3 or n = 1                 | true
          n = 2 and (n = 3 or n = 1)               | false
          not n = 2 and n = 2                      | false
          n between 0 and 1 and 0 < n              | true
          n not in (2, null)                       | false
          not (ts < '2026-01-01')                  | false
          """)
  void matches(String where, boolean expected) {
    assertThat(matchesRow(where)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          n                                  | 2  | Expected a comparison
          n =                                | 4  | found the end
          n = 1 or                           | 9  | Expected a column
          n = 1; drop                        | 6  | found ';'
          n = 1 --1                          | 7  | found '-'
          n = 1 -1                           | 7  | found -1
          n = 1or n = 2                      | 5  | Expected a literal
          n = 1.2.3                          | 5  | Expected a literal
          (n = 1                             | 7  | Expected )
          n = n                              | 5  | Expected a literal
          1 = 1                              | 5  | Expected a column
          n in ()                            | 7  | Expected a literal
          n like 'a'                         | 3  | found like
          abs(n) = 1                         | 1  | Functions
          s.x = 1                            | 1  | top-level
          s = 1                              | 5  | the types differ
          n = '1'                            | 5  | long column n with '1'
          n = 'a                             | 5  | never closed
          n = 1e3                            | 5  | no exponent
          date = '2026-02-30'                | 8  | Invalid date
          date < '2026-01-01 12:00'          | 8  | like '2026-01-31'
          ts = '2026-01-01 00:00:00+01'      | 6  | only a timestamptz
          ts = '2026-01-01 00:00:00.1234567' | 6  | write it like
          u = '1-2-3-4-5'                    | 5  | write it like
          u < '1-2-3-4-5'                    | 1  | has no order
          bytes = 'é'                        | 9  | ASCII
          """)
  void namesTheCauseAndThePlace(String where, int position, String cause) {
    FirnException refusal = refusal(where);
    assertThat(refusal.code()).isEqualTo(ErrorCode.INVALID_PREDICATE);
    assertThat(refusal).hasMessageContaining(cause);
    assertThat(refusal.details()).containsEntry("position", position);
  }

  @Test
  void refusesAnUnknownColumnEvenWhereItCannotMatter() {
    FirnException refusal = refusal("true or nope = null");
    assertThat(refusal.code()).isEqualTo(ErrorCode.UNKNOWN_COLUMN);
    assertThat(refusal.details()).containsEntry("column", "nope").containsEntry("position", 9);
  }

  @Test
  void refusesAnEmptyPredicate() {
    assertThat(refusal(" \n").code()).isEqualTo(ErrorCode.INVALID_PREDICATE);
  }

  @Test
  void worksUpToEachLimit() {
    assertThat(matchesRow("not ".repeat(64) + "n = 1")).isTrue();
    assertThat(refusal("(".repeat(100_000)).details()).containsEntry("limit", 64);

    String values = String.join(",", Collections.nCopies(10_000, "1"));
    assertThat(matchesRow("n in (" + values + ")")).isTrue();
    assertThat(refusal("n in (" + values + ",2)").details()).containsEntry("limit", 10_000);

    assertThat(matchesRow("n = 0 or ".repeat(999) + "n = 1")).isTrue();
    assertThat(refusal("n = 0 or ".repeat(1_000) + "n = 1").details())
        .containsEntry("limit", 1_000);

    assertThat(matchesRow("n = 1" + " ".repeat(999_995))).isTrue();
    assertThat(refusal("n = 1" + " ".repeat(999_996)).details()).containsEntry("limit", 1_000_000);
  }

  private static boolean matchesRow(String where) {
    GenericRecord row = GenericRecord.create(SCHEMA);
    row.set(0, 1L);
    row.set(1, "o'k");
    row.set(2, 1);
    return new Evaluator(SCHEMA.asStruct(), Predicates.parse(where, SCHEMA)).eval(row);
  }

  private static FirnException refusal(String where) {
    return catchThrowableOfType(FirnException.class, () -> Predicates.parse(where, SCHEMA));
  }
}
