package dev.firn.system;

import static dev.firn.system.TestTable.row;
import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.iceberg.ExpireSnapshots;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.IcebergGenerics;
import org.junit.jupiter.api.Test;

class MaintenanceIT {
  private final SharedStack stack = SharedStack.get();

  @Test
  void aCompactionSortsByKeyAndKeepsTheChangesThatLandDuringIt() {
    TestTable table = TestTable.keyedById();
    int half = 450_000;
    table.send("", rows(half, 2L * half, 0));
    table.write("", rows(0, half, 0));
    table.write("", row(0, "a", 1L));
    assertThat(table.figure("data_files")).isGreaterThan(1);

    CompletableFuture<Void> compaction = CompletableFuture.runAsync(table::maintain);
    long changes = 0;
    while (!compaction.isDone() && changes < 100) {
      changes++;
      table.send("op=delete", "{\"id\":" + (half + changes) + "}");
      table.write("", row(changes, "a", 1L));
    }
    compaction.join();

    assertThat(table.iceberg().snapshots())
        .as("a compaction that had to carry deletes over")
        .anyMatch(
            snapshot ->
                snapshot.operation().equals("replace")
                    && snapshot.summary().containsKey("added-position-deletes"));
    assertThat(table.select("count(*), count(DISTINCT id), sum(v)::bigint"))
        .containsExactly(List.of(2L * half - changes, 2L * half - changes, changes + 1));
    table.maintain();
    assertThat(table.figure("delete_files")).isZero();
    assertThat(table.figure("data_files")).isOne();
    assertThat(
            IcebergRows.read(IcebergGenerics.read(table.iceberg()).select("id")).stream()
                .map(row -> (Long) row.get(0))
                .toList())
        .isSorted();
  }

  @Test
  void theSweepTakesOnlyWhatNothingHasNeededForTheGraceTime() throws IOException {
    TestTable table = TestTable.appendOnly();
    table.write("", rows(0, 5, 0));
    table.iceberg().manageSnapshots().createBranch("kept").commit();
    table.delete("id >= 0");
    table.write("", rows(5, 10, 0));
    Table startedReader = table.iceberg();
    table.delete("id >= 0");
    table
        .iceberg()
        .expireSnapshots()
        .expireOlderThan(Long.MAX_VALUE)
        .cleanupLevel(ExpireSnapshots.CleanupLevel.NONE)
        .commit();
    Path data = SyncedFileIo.path(table.iceberg().location()).resolve("data");
    Path orphan = Files.createFile(data.resolve("orphan"));
    // Like a file of a checkpoint that is not committed yet, it is newer than the settled log.
    Path pending = Files.createFile(data.resolve("pending"));
    Files.setLastModifiedTime(pending, FileTime.from(Instant.now().plusSeconds(600)));
    stack.awaitCommit();

    table.maintain();
    age("unreferenced_files SET since", table, "10 minutes");
    table.maintain();
    assertThat(orphan).exists();
    assertThat(IcebergRows.read(startedReader)).hasSize(5);

    age("unreferenced_files SET since", table, "16 minutes");
    table.maintain();
    try (Stream<Path> files = Files.list(data)) {
      assertThat(files).hasSize(2).contains(pending);
    }
    Table swept = table.iceberg();
    assertThat(
            IcebergRows.read(
                IcebergGenerics.read(swept).useSnapshot(swept.snapshot("kept").snapshotId())))
        .hasSize(5);
  }

  @Test
  void theLedgerForgetsOldCommitsAndWritesButNotThoseALateBatchMustYieldTo() {
    TestTable table = TestTable.keyedById();
    table.write("stream=whole&sequence=1", row(1, "a", 0L));
    table.write("stream=gapped&sequence=2000", row(2, "a", 0L));
    age("staged_changes SET published_at", table, "1 hour");
    execute(
        "UPDATE commits SET committed_at = now() - interval '2 days' WHERE commit_id IN"
            + " (SELECT commit_id FROM commit_tables WHERE table_id = ?)",
        table);

    TestTable.appendOnly().maintain();
    assertThat(count("commit_tables", table)).isOne();
    assertThat(count("staged_changes", table)).isOne();

    age("staged_changes SET published_at", table, "25 hours");
    TestTable.appendOnly().maintain();
    assertThat(count("staged_changes", table)).isZero();
  }

  private void age(String column, TestTable table, String age) {
    execute("UPDATE " + column + " = now() - interval '" + age + "' WHERE table_id = ?", table);
  }

  private void execute(String sql, TestTable table) {
    stack.jdbi().useHandle(handle -> handle.execute(sql, table.id()));
  }

  private long count(String rows, TestTable table) {
    return stack
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select("SELECT count(*) FROM " + rows + " WHERE table_id = ?", table.id())
                    .mapTo(long.class)
                    .one());
  }
}
