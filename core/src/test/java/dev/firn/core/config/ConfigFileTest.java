package dev.firn.core.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Duration;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigFileTest {
  private static final Map<String, String> ENVIRONMENT =
      Map.of("HOST", "db", "EMPTY", "", "NESTED", "${HOST}");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ${HOST}:${PORT:-5432}   | db:5432
          ${HOST:-other}          | db
          ${EMPTY:-other}         | other
          a${EMPTY}${UNSET:-}b    | ab
          ${NESTED}               | ${HOST}
          $${HOST} $HOST $$       | ${HOST} $HOST $$
          ${file:/run/secret:key} | ${file:/run/secret:key}
          """)
  void replacesVariables(String written, String meant) {
    assertThat(ConfigFile.parse("key: " + written, ENVIRONMENT).text("key", "")).isEqualTo(meant);
  }

  @Property(tries = 200, seed = "7")
  void aVariableKeepsAnyValue(@ForAll String value) {
    ConfigSection root = ConfigFile.parse("key: ${SECRET}", Map.of("SECRET", value));
    assertThat(root.text("key", "")).isEqualTo(value);
  }

  @Test
  void anEmptyDefaultLeavesItsKeyOut() {
    String yaml = "a: ${UNSET:-}\nb: ${EMPTY:-}\nc: ${HOST:-}\nd: ${EMPTY}";
    assertThat(ConfigFile.parse(yaml, ENVIRONMENT).texts()).isEqualTo(Map.of("c", "db", "d", ""));
  }

  @Test
  void anUnsetVariableIsNamedWithItsKey() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ConfigFile.parse("a:\n  b:\n    - ${UNSET}", ENVIRONMENT))
        .withMessage("a.b[0] needs the environment variable UNSET, which is not set");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"password: \"hunter2", "password: hunter2: x", "password: @hunter2"})
  void badYamlIsNotQuoted(String yaml) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ConfigFile.parse(yaml, ENVIRONMENT))
        .withMessageContaining("bad YAML near line 1")
        .withMessageNotContaining("hunter2")
        .withNoCause();
  }

  @Test
  void readsUnits() {
    ConfigSection root =
        ConfigFile.parse("{a: 90 seconds, b: 2m, c: 3MB, d: 4 mebibytes, e: 2048}", Map.of());
    assertThat(root.duration("a", Duration.ZERO)).hasSeconds(90);
    assertThat(root.duration("b", Duration.ZERO)).hasMinutes(2);
    assertThat(root.bytes("c", 0)).isEqualTo(3_000_000);
    assertThat(root.bytes("d", 0)).isEqualTo(4 << 20);
    assertThat(root.bytes("e", 0)).isEqualTo(2_048);
  }
}
