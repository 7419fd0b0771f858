package dev.firn.control.mlflow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.control.mlflow.FilterParser.Comparison;
import dev.firn.control.mlflow.FilterParser.Entity;
import dev.firn.control.mlflow.FilterParser.Name;
import dev.firn.control.mlflow.FilterParser.Order;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class FilterParserTest {
  @Test
  void readsEachKindOfComparison() {
    assertThat(
            FilterParser.filter(
                "metrics.val/loss<=-1e-3 and run_id not  in ('a',) AND tag.a.b is null"))
        .containsExactly(
            new Comparison(new Name(Entity.METRIC, "val/loss"), "<=", -0.001),
            new Comparison(new Name(Entity.ATTRIBUTE, "run_id"), "NOT IN", List.of("a")),
            new Comparison(new Name(Entity.TAG, "a.b"), "IS NULL", null));
    assertThat(FilterParser.order("params.`a b` desc"))
        .isEqualTo(new Order(new Name(Entity.PARAM, "a b"), true));
  }

  @Test
  void aFaultNamesItsPlace() {
    assertThatThrownBy(() -> FilterParser.filter("metrics.a = 1 OR metrics.b = 2"))
        .hasMessageStartingWith("Expected AND or the end at character 15");
    assertThatThrownBy(() -> FilterParser.filter("params.a = '" + "''x".repeat(30_000)))
        .hasMessageStartingWith("Expected a number or a quoted value at character 12");
  }

  @Property(tries = 300, seed = "1")
  void quotedTextComesBackAsItWas(@ForAll("pieces") String key, @ForAll("pieces") String value) {
    String filter = "tags.`" + key.replace("`", "``") + "` = '" + value.replace("'", "''") + "'";
    assertThat(FilterParser.filter(filter))
        .containsExactly(new Comparison(new Name(Entity.TAG, key), "=", value));
  }

  @Property(tries = 1_000, seed = "1")
  void anyTextIsReadOrRefused(@ForAll("pieces") String filter) {
    try {
      assertThat(FilterParser.filter(filter).isEmpty()).isEqualTo(filter.isBlank());
    } catch (FirnException e) {
      assertThat(e.code()).isEqualTo(ErrorCode.INVALID_ARGUMENT);
    }
  }

  @Provide
  Arbitrary<String> pieces() {
    return Arbitraries.of(
            "tags.", "a", "'", "\"", "`", " ", "=", " AND ", " IN ", "(", ")", ",", "1", "e", ".",
            "\\", "\n")
        .list()
        .ofMaxSize(8)
        .map(parts -> String.join("", parts));
  }
}
