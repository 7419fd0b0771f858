package dev.firn.system;

import static dev.firn.system.TestTable.row;
import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.IcebergGenerics;
import org.junit.jupiter.api.Test;

/** What the job makes of loads: modes, constraints and branches. */
class TransactionRulesIT {
  private final SharedStack stack = SharedStack.get();
  private final String project = stack.newProject();
  private final String path = "/api/v1/projects/" + project;

  @Test
  void aMergeKeepsOmittedFieldsAndClearsExplicitNulls() {
    TestTable table = TestTable.create(stack, project, "t", List.of("id"), "tag");
    table.send("", row(1, "a", 1L) + row(2, "a", 2L) + row(3, "a", 3L));

    load(
            "table=t&mode=merge",
            """
            {"id":1,"tag":"b"}
            {"id":2,"v":null}
            {"id":4,"v":4}
            {"id":1,"extra":true}
            {"id":4,"tag":"c"}
            """)
        .expect(200);

    assertThat(table.select("*"))
        .containsExactly(
            Arrays.asList(1L, "b", 1L, true),
            Arrays.asList(2L, "a", null, null),
            Arrays.asList(3L, "a", 3L, null),
            Arrays.asList(4L, "c", 4L, null));
    assertThat(table.figure("row_count")).isEqualTo(4);
  }

  @Test
  void keysAndUniqueColumnsHoldAgainstCommittedRowsInEveryMode() {
    create(
        """
        {"name": "t", "key": ["id"], "unique": [["tag"]], "columns": [{"name": "id", "type": "long"},
         {"name": "tag", "type": "string"}, {"name": "v", "type": "long", "required": true}]}
        """);
    load("table=t", row(1, "a", 0L) + row(2, "b", 0L) + "{\"id\":3,\"v\":0}\n{\"id\":4,\"v\":0}")
        .expect(200);

    assertViolation(load("table=t", row(5, "x", 0L) + row(1, "y", 0L)), "{id=1} exists already");
    assertViolation(load("table=t", row(5, "a", 0L)), "{tag=a} exists already");
    assertViolation(load("table=t&mode=merge", "{\"id\":2,\"tag\":\"a\"}"), "{tag=a}");
    assertViolation(
        load("table=t&mode=overwrite", row(7, "z", 0L) + row(7, "y", 0L)), "more than once");
    assertThat(load("table=t&mode=merge", "{\"id\":9}").errorCode()).isEqualTo("MISSING_VALUE");
    load("table=t&mode=merge", "{\"id\":1,\"tag\":\"b\"}\n{\"id\":2,\"tag\":\"a\"}").expect(200);
    assertThat(sql("SELECT tag FROM %s.t WHERE id < 3 ORDER BY id"))
        .containsExactly(List.of("b"), List.of("a"));

    load("table=t&mode=overwrite", row(1, "a", 9L)).expect(200);
    assertThat(sql("SELECT * FROM %s.t")).containsExactly(List.of(1L, "a", 9L));
  }

  @Test
  void noChildIsLeftWithoutItsParent() {
    TestTable parents = createParentAndChild();
    load("", child(1) + parent(1) + parent(2)).expect(200);

    assertViolation(load("", parent(3) + child(4)), "{parent=4} would have no parent");
    assertViolation(load("table=parents&mode=overwrite", row(2, "a", 0L)), "{parent=1}");
    assertViolation(deleteParent(1), "{parent=1}");
    assertThat(parents.select("id")).containsExactly(List.of(1L), List.of(2L));

    assertThat(parents.delete("id = 2")).isOne();
    load("mode=overwrite", parent(5) + child(5)).expect(200);
  }

  @Test
  void ofAChildAndTheDeleteOfItsParentOneLoses() {
    TestTable parents = createParentAndChild();
    int races = 6;
    parents.write("", rows(0, races, 0));

    List<List<CompletableFuture<Http.Reply>>> pairs =
        LongStream.range(0, races)
            .mapToObj(
                id ->
                    List.of(inThread(() -> load("", child(id))), inThread(() -> deleteParent(id))))
            .toList();

    for (List<CompletableFuture<Http.Reply>> pair : pairs) {
      assertThat(pair).map(reply -> reply.join().status()).containsExactlyInAnyOrder(200, 409);
    }
    assertThat(sql("SELECT parent FROM %s.children ORDER BY 1")).isEqualTo(parents.select("id"));
  }

  @Test
  void aBranchMergesAtomicallyWithWhatMainTookMeanwhile() {
    TestTable log = TestTable.create(stack, project, "log", List.of());
    TestTable keyed = TestTable.create(stack, project, "keyed", List.of("id"));
    keyed.write("", rows(1, 4, 0));
    load("table=keyed&mode=merge&branch=work&from=main", "{\"id\":1,\"v\":1}\n{\"id\":7}")
        .expect(200);
    load("table=log&branch=work", rows(0, 2, 0)).expect(200);
    log.send("", rows(2, 5, 0));
    keyed.write("", row(2, "main", 2L));
    keyed.maintain();
    Table onBranch = log.iceberg();
    assertThat(
            IcebergRows.read(
                IcebergGenerics.read(onBranch).useSnapshot(onBranch.snapshot("work").snapshotId())))
        .hasSize(2);
    assertThat(keyed.figure("row_count")).isEqualTo(3);

    long commit = merge("work").expect(200).path("commit_id").asLong();

    assertThat(log.select("count(*)")).containsExactly(List.of(5L));
    assertThat(keyed.select("id, v"))
        .containsExactly(
            List.of(1L, 1L), List.of(2L, 2L), List.of(3L, 0L), Arrays.asList(7L, null));
    assertThat(
            stack
                .jdbi()
                .<Long, RuntimeException>withHandle(
                    handle ->
                        handle
                            .select(
                                "SELECT count(*) FROM commit_tables WHERE commit_id = ?", commit)
                            .mapTo(long.class)
                            .one()))
        .isEqualTo(2);
    assertThat(log.iceberg().refs()).containsOnlyKeys("main");
  }

  @Test
  void aRealConflictNamesItsTableAndChangesNothing() {
    TestTable log = TestTable.create(stack, project, "log", List.of());
    TestTable keyed = TestTable.create(stack, project, "keyed", List.of("id"));
    keyed.send("", rows(1, 2, 0));
    log.write("", rows(0, 1, 0));
    load("table=keyed&mode=merge&branch=a&from=main", row(1, "branch", 0L)).expect(200);
    load("table=log&mode=overwrite&branch=b&from=main", rows(5, 6, 0)).expect(200);
    load("table=log&mode=overwrite&branch=c&from=main", rows(8, 9, 0)).expect(200);
    keyed.write("", row(1, "main", 0L));

    assertThat(merge("a").expect(409).at("/error/details/table").asText())
        .isEqualTo(project + ".keyed");
    merge("b").expect(200);
    assertThat(merge("c").expect(409).at("/error/details/table").asText())
        .isEqualTo(project + ".log");
    assertThat(keyed.select("tag")).containsExactly(List.of("main"));
    assertThat(log.select("id")).containsExactly(List.of(5L));
  }

  @Test
  void aLoadThatFailsLeavesNoBranch() {
    TestTable table = TestTable.create(stack, project, "t", List.of("id"));

    assertViolation(
        load("table=t&branch=work&from=main", rows(0, 1, 0) + rows(0, 1, 0)), "more than once");

    assertThat(table.iceberg().refs()).isEmpty();
    merge("work").expect(404);
  }

  private TestTable createParentAndChild() {
    TestTable parents = TestTable.create(stack, project, "parents", List.of("id"));
    create(
        """
        {"name": "children", "columns": [{"name": "note", "type": "string"}, {"name": "parent", "type": "long"}],
         "references": [{"columns": ["parent"], "table": "parents"}]}
        """);
    return parents;
  }

  private static String parent(long id) {
    return "{\"table\":\"parents\",\"data\":{\"id\":" + id + "}}\n";
  }

  private static String child(long parent) {
    return "{\"table\":\"children\",\"data\":{\"parent\":" + parent + "}}\n";
  }

  private void create(String definition) {
    stack.http().post(path + "/tables", definition).expect(201);
  }

  private Http.Reply load(String query, String ndjson) {
    return stack.http().post(path + "/load?" + query, "application/x-ndjson", ndjson);
  }

  private Http.Reply deleteParent(long id) {
    return stack.http().post(path + "/tables/parents/delete", Map.of("where", "id = " + id));
  }

  private Http.Reply merge(String branch) {
    return stack.http().post(path + "/branches/" + branch + "/merge", "");
  }

  private List<List<Object>> sql(String query) {
    return stack.http().sql(query.replace("%s", project));
  }

  private static void assertViolation(Http.Reply reply, String message) {
    assertThat(reply.expect(409).at("/error/message").asText()).contains(message);
    assertThat(reply.errorCode()).isEqualTo("CONSTRAINT_VIOLATION");
  }

  private static CompletableFuture<Http.Reply> inThread(Supplier<Http.Reply> request) {
    return CompletableFuture.supplyAsync(request, task -> new Thread(task).start());
  }
}
