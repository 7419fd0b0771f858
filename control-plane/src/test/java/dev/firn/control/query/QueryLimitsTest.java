package dev.firn.control.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.dropwizard.util.DataSize;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class QueryLimitsTest {
  private static QueryEngine engine;

  @BeforeAll
  static void start() {
    engine =
        TestWarehouse.engine(
            new QuerySettings(
                /* timeout= */ io.dropwizard.util.Duration.minutes(1),
                /* memory= */ DataSize.mebibytes(64),
                /* maxSpillSize= */ DataSize.gibibytes(1),
                /* threads= */ 1,
                /* maxRows= */ 10,
                /* maxResultSize= */ DataSize.kibibytes(1),
                /* maxLength= */ 5_000,
                /* maxConcurrent= */ 1,
                /* queueTimeout= */ io.dropwizard.util.Duration.milliseconds(10),
                DataSize.mebibytes(1)));
  }

  @AfterAll
  static void stop() {
    engine.close();
  }

  @AfterEach
  void theNextQueryRuns() {
    assertThat(rows("SELECT 1")).containsExactly("[1]");
  }

  @Test
  void limitsRowsWithoutComputingTheRest() {
    assertThat(rows("FROM range(10)")).hasSize(10);
    assertExceeds("FROM range(11)", "query.max_rows", 10);
    assertExceeds("FROM range(1000000000000)", "query.max_rows", 10);
  }

  @Test
  void limitsBytes() {
    assertExceeds("SELECT repeat('x', 300) FROM range(4)", "query.max_result_size", 1024);
  }

  @Test
  void limitsTheLengthAndDepthOfTheText() {
    assertExceeds("SELECT 1" + " ".repeat(5_000), "query.max_length", 5_000);
    assertThat(rows("SELECT 1" + "+1".repeat(200) + " AS n")).containsExactly("[201]");
    assertThat(refusal("SELECT 1" + "+1".repeat(900))).hasMessageContaining("nested too deeply");
    assertThat(refusal("SELECT 1" + "+1".repeat(2_000))).hasMessageContaining("nested too deeply");
  }

  @Test
  void limitsMemory() {
    assertExceeds("SELECT len(list(range)) FROM range(30000000)", "query.memory", 64 << 20);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void limitsMemoryThatDuckDbDoesNotCount() {
    assertExceeds(
        "SELECT max(strlen(repeat(repeat('x', 1000), 1000 + range))) FROM range(800)",
        "query.memory",
        64 << 20);
  }

  @Test
  void spillsALargeAggregateToDisk() {
    assertThat(rows("SELECT count(DISTINCT hash(range)) FROM range(5000000)"))
        .containsExactly("[5000000]");
  }

  @Test
  void stopsAQueryEvenInsideAFunction() {
    assertThatThrownBy(
            () ->
                engine.stream(
                    query("SELECT sleep_ms(60000)"), Duration.ofMillis(300), commit -> json -> {}))
        .isInstanceOf(FirnException.class)
        .hasMessage("The query ran past its time limit of 300 ms");
  }

  @Test
  void refusesAQueryWhenEveryWorkerIsBusy() {
    List<FirnException> refusals = new ArrayList<>();
    engine.stream(
        query("SELECT 1"),
        Duration.ofMinutes(1),
        commit -> json -> refusals.add(refusal("SELECT 2")));

    assertThat(refusals).hasSize(1);
    assertThat(refusals.get(0).code()).isEqualTo(ErrorCode.UNAVAILABLE);
    assertThat(refusals.get(0).retryAfter()).isPresent();
  }

  @Test
  void leavesNoRowsBehindForTheNextQueryWhenTheSinkFails() {
    assertThatThrownBy(
            () ->
                engine.stream(
                    query("FROM range(100)"),
                    Duration.ofMinutes(1),
                    commit ->
                        json -> {
                          throw new IllegalArgumentException("full");
                        }))
        .hasMessage("full");
  }

  @Test
  void neverReturnsPartOfAResultThatFailsLate() {
    assertThatThrownBy(
            () ->
                engine.stream(
                    query("SELECT if(range = 1500000, error('late'), NULL) FROM range(2000000)"),
                    Duration.ofMinutes(1),
                    commit -> json -> {}))
        .isInstanceOf(FirnException.class)
        .hasMessage("Invalid Input Error: late");
  }

  @Test
  void givesTheCauseOfAFailureBeforeTheFirstRow() {
    assertThat(refusal("SELECT sum(('x' || range)::INT) FROM range(5)"))
        .hasMessage("Conversion Error: Could not convert string 'x0' to INT32");
  }

  private static void assertExceeds(String sql, String setting, long limit) {
    FirnException refusal = refusal(sql);
    assertThat(refusal.code()).isEqualTo(ErrorCode.QUERY_LIMIT_EXCEEDED);
    assertThat(refusal.details()).containsEntry("setting", setting);
    assertThat(refusal).hasMessageContaining(Long.toString(limit));
  }

  private static Query query(String sql) {
    return Query.of(sql, project -> false);
  }

  private static List<String> rows(String sql) {
    return engine.run(query(sql)).rows();
  }

  private static FirnException refusal(String sql) {
    return catchThrowableOfType(FirnException.class, () -> rows(sql));
  }
}
