package dev.firn.core.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.catalog.TableName;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TypeSurveyTest {
  private final TypeSurvey survey = new TypeSurvey(new TableName("p", "t"));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1 | 2 | long",
        "1 | 2.5 | double",
        "9007199254740993 | 0.5 | decimal(38,1)",
        "1 | 007 | string",
        "1 | true | string",
        "NA | 2 | long",
        "NA | NA | string",
        "2024-03-25 | 2024-03-25 10:00:00 | timestamp",
        "2024-03-25 | 1 | string"
      })
  void twoFilesGiveTheTypeThatOneOfBothWould(String first, String second, String type) {
    add(RowFormat.CSV, "id,a\n1," + first);
    add(RowFormat.CSV, "id,a\n2," + second);
    assertThat(columns()).containsExactly("id long", "a " + type);
  }

  @Test
  void formatsAndSpellingsMayDiffer() {
    add(RowFormat.NDJSON, "{\"order_id\": 1, \"at\": {\"x\": 1}, \"late\": null}");
    add(RowFormat.CSV, "Order Id;late\n2,5;true\n");
    add(RowFormat.JSON, "[{\"at\": {\"x\": 0.5, \"y\": [1]}}]");
    assertThat(columns())
        .containsExactly("order_id double", "at struct<x:double,y:list<long>>", "late boolean");
  }

  @Test
  void filesThatCannotShareAColumnAreRefused() {
    add(RowFormat.NDJSON, "{\"a\": 1}");
    assertThatThrownBy(() -> add(RowFormat.NDJSON, "{\"a\": [1]}"))
        .isInstanceOf(FirnException.class)
        .hasMessageContaining("line 1, column 'a'");
  }

  private void add(RowFormat format, String text) {
    survey.add(
        format,
        FormatOptions.parse(null, Map.of()),
        () -> new ByteArrayInputStream(text.getBytes(UTF_8)));
  }

  private List<String> columns() {
    return survey.schema().columns().stream()
        .map(column -> column.name() + " " + ColumnTypes.format(column.type()))
        .toList();
  }
}
