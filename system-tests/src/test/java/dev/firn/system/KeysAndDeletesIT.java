package dev.firn.system;

import static dev.firn.system.TestTable.row;
import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.catalog.TableVersion;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class KeysAndDeletesIT {
  private final SharedStack stack = SharedStack.get();

  @Test
  void theLastRowOfABatchWinsAcrossPartitions() {
    TestTable table = TestTable.keyedById("tag");

    table.write(
        "",
        row(1, "a", 1L)
            + row(2, "b", 2L)
            + row(1, "b", 3L)
            + row(1, "a", 4L)
            + row(2, "a", 5L)
            + row(2, "b", 6L));
    assertThat(table.select("*")).containsExactly(List.of(1L, "a", 4L), List.of(2L, "b", 6L));

    table.write("", row(1, "c", 7L));
    assertThat(table.select("*")).containsExactly(List.of(1L, "c", 7L), List.of(2L, "b", 6L));
  }

  @Test
  void aBatchThatComesAfterItsGapWasGivenUpLosesToHigherSequences() {
    TestTable table = TestTable.keyedById();
    table.send("stream=s&sequence=2", row(1, "two", 0L));
    table.write("stream=s&sequence=3&op=delete", "{\"id\":2}");
    table.write("stream=other", row(4, "other", 0L));
    table.maintain();

    table.write(
        "stream=s&sequence=1",
        row(1, "one", 0L) + row(2, "one", 0L) + row(3, "one", 0L) + row(4, "one", 0L));

    assertThat(table.select("id, tag"))
        .containsExactly(List.of(1L, "two"), List.of(3L, "one"), List.of(4L, "one"));
  }

  @Test
  void aWriteSentAfterAnotherWasAcknowledgedWinsThoughItIsCommittedFirst() {
    TestTable table = TestTable.keyedById();
    table.send("stream=held&sequence=2", row(1, "earlier", 0L) + row(2, "earlier", 0L));
    table.write("stream=quick", row(1, "later", 0L));

    table.write("stream=held&sequence=1", row(3, "filler", 0L));
    table.write("stream=held&sequence=3", row(4, "last", 0L));

    assertThat(table.select("tag").stream().map(tag -> tag.get(0)))
        .containsExactly("earlier", "filler", "last", "later");
  }

  @Test
  void keysOutsideEveryFilesBoundsReadNoFile() throws IOException {
    TestTable table = TestTable.keyedById();
    table.write("", rows(100, 200, 0));

    table.withoutItsNewestFile(() -> table.write("", rows(0, 10, 0) + rows(300, 310, 0)));

    assertThat(table.figure("row_count")).isEqualTo(120);
  }

  @Test
  void risingKeysOfASeriesReadNoFileAndLowerOnesStillReplace() throws IOException {
    String project = stack.newProject();
    stack
        .http()
        .post(
            "/api/v1/projects/" + project + "/tables",
            """
            {"name": "t", "key": ["tag", "id"], "columns": [{"name": "tag", "type": "string"},
             {"name": "id", "type": "long"}, {"name": "v", "type": "long"}]}
            """)
        .expect(201);
    TestTable table = new TestTable(stack, project, "t");
    table.iceberg().updateProperties().set(TableVersion.SERIES_KEY, "true").commit();
    table.write("", row(1, "a", 0L) + row(100, "b", 0L));

    table.withoutItsNewestFile(() -> table.write("", row(2, "a", 0L) + row(101, "b", 0L)));
    assertThat(table.figure("delete_files")).isZero();
    table.write("", row(2, "a", 1L));
    stack.startJob();
    table.write("", row(1, "a", 2L));
    table.write("", row(2, "a", 3L) + row(100, "b", 4L));

    assertThat(table.select("id, v"))
        .containsExactly(List.of(1L, 2L), List.of(2L, 3L), List.of(100L, 4L), List.of(101L, 0L));
  }

  @Test
  void aDeleteTakesRowsThatStillWaitForAGap() {
    TestTable table = TestTable.appendOnly();
    table.send("stream=s&sequence=5", rows(0, 10, 0));

    assertThat(table.delete("id < 4")).isEqualTo(4);
    table.write("", rows(0, 1, 0));

    assertThat(table.select("count(*)")).containsExactly(List.of(7L));
  }

  @Test
  void aFileWhoseBoundsProveTheMatchIsDroppedUnread() throws IOException {
    TestTable table = TestTable.appendOnly();
    table.write("", rows(0, 10, 0));
    table.write("", rows(10, 20, 0));

    table.withoutItsNewestFile(() -> assertThat(table.delete("id >= 10")).isEqualTo(10));

    assertThat(table.figure("data_files")).isOne();
    assertThat(table.figure("delete_files")).isZero();
  }

  @Test
  void aConditionThatTheSchemaDecidesStillDeletesTheRightRows() {
    TestTable table = TestTable.keyedById();
    table.write("", rows(0, 2, 0) + rows(2, 5, 1));

    assertThat(table.delete("id IS NULL OR (id IS NOT NULL AND v = 1)")).isEqualTo(3);
  }

  @Test
  void aColumnAddedLaterIsNullInOlderFiles() {
    TestTable table = TestTable.appendOnly();
    table.write("", rows(0, 3, 0));
    table.write("", "{\"id\":3,\"extra\":5}");

    assertThat(table.delete("extra <> 5 OR NOT (extra IN (5, 6))")).isZero();
    assertThat(table.delete("extra IS NULL AND id > 0")).isEqualTo(2);
    assertThat(table.select("id")).containsExactly(List.of(0L), List.of(3L));
  }

  @Test
  void aBadPredicateIsRefused() {
    TestTable table = TestTable.appendOnly();
    for (String where : List.of("", "missing = 1")) {
      stack.http().post(table.path() + "/delete", Map.of("where", where)).expect(400);
    }
  }

  @Test
  void everyKindOfKeyAndPartitionValueSurvivesUpsertsDeletesAndCompaction() {
    String project = stack.newProject();
    stack
        .http()
        .post(
            "/api/v1/projects/" + project + "/tables",
            """
            {"name": "t", "key": ["u", "b", "d", "t", "ts", "f"],
             "partition_by": ["u", "b", "d", "t", "day(ts)", "f"],
             "columns": [{"name": "u", "type": "uuid"}, {"name": "b", "type": "binary"},
              {"name": "d", "type": "decimal(20,2)"}, {"name": "t", "type": "time"},
              {"name": "ts", "type": "timestamptz"}, {"name": "f", "type": "boolean"},
              {"name": "v", "type": "list<struct<x:long>>"}]}
            """)
        .expect(201);
    TestTable table = new TestTable(stack, project, "t");
    String row =
        """
        {"u":"f0000000-0000-0000-0000-000000000001","b":"AP8=","d":1.25,"t":"01:02:03.000004",\
        "ts":"2026-01-01T00:00:0%dZ","f":true,"v":[{"x":%d}]}
        """;
    table.write("", row.formatted(1, 1) + row.formatted(2, 2) + row.formatted(3, 3));
    table.write("", row.formatted(1, 4));
    table.write("op=delete", row.formatted(2, 0));
    table.maintain();

    assertThat(table.select("v[1].x, t"))
        .containsExactly(List.of(3L, "01:02:03.000004"), List.of(4L, "01:02:03.000004"));
    assertThat(table.figure("data_files")).isOne();
    assertThat(table.delete("u = 'f0000000-0000-0000-0000-000000000001'")).isEqualTo(2);
  }
}
