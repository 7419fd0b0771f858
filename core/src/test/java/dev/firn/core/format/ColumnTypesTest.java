package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.types.Type;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ColumnTypesTest {
  private static Type parse(String text) {
    return ColumnTypes.parse(text, new AtomicInteger()::incrementAndGet);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "timestamptz",
        "decimal(9,2)",
        "map<uuid,list<binary>>",
        "struct<a:int,`b: ``c`:struct<d:time>>"
      })
  void formatsWhatItParses(String text) {
    assertThat(ColumnTypes.format(parse(text))).isEqualTo(text);
  }

  @Test
  void ignoresCaseAndSpaces() {
    assertThat(ColumnTypes.format(parse(" Map < STRING , decimal( 9, 2 ) > ")))
        .isEqualTo("map<string,decimal(9,2)>");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "text",
        "decimal(39,0)",
        "decimal(2,3)",
        "list<int",
        "int>",
        "struct<a:int,A:int>",
        "map<list<int>,int>"
      })
  void refusesOtherText(String text) {
    assertThat(catchThrowableOfType(FirnException.class, () -> parse(text)).code())
        .isEqualTo(ErrorCode.UNSUPPORTED_TYPE);
  }

  @Test
  void refusesEndlessNesting() {
    assertThat(
            catchThrowableOfType(FirnException.class, () -> parse("list<".repeat(100_000))).code())
        .isEqualTo(ErrorCode.LIMIT_EXCEEDED);
  }
}
