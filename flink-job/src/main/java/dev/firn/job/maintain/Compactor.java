package dev.firn.job.maintain;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.Publisher;
import dev.firn.job.commit.TableLocks;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.TableFiles;
import dev.firn.job.resolve.TableEdit;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;

/** Carries out compactions. The table's rows are locked only for the commit, not the copying. */
public final class Compactor {
  private final Catalog catalog;
  private final FileIndex index;
  private final Publisher publisher;
  private final TableLocks rowLocks;

  public Compactor(Catalog catalog, FileIndex index, Publisher publisher, TableLocks rowLocks) {
    this.catalog = catalog;
    this.index = index;
    this.publisher = publisher;
    this.rowLocks = rowLocks;
  }

  /** What a compaction does to the newest version of its table. */
  @FunctionalInterface
  private interface Step {
    void apply(TableFiles now, TableEdit edit) throws IOException;
  }

  void compact(TableFiles files, CompactionPlanner.Plan plan) {
    long started = System.nanoTime();
    UUID table = files.table().id();
    if (plan.data().isEmpty()) {
      List<String> merged = plan.deletes().stream().map(DeleteFile::location).toList();
      commit(
          table,
          started,
          (now, edit) -> {
            check(now.deleteLocations().containsAll(merged));
            plan.deletes().forEach(edit::merge);
          });
      return;
    }
    List<String> rewritten = plan.data().stream().map(DataFile::location).toList();
    try (Copy copy = copyOf(files, plan.data())) {
      DataFile output = copy.write();
      checkRows(files, plan.data(), output);
      commit(
          table,
          started,
          (now, edit) -> {
            check(now.dataLocations().containsAll(rewritten));
            plan.data().forEach(edit::remove);
            edit.add(output, copy.deletedSince(now, output));
          });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Copy copyOf(TableFiles files, List<DataFile> inputs) throws IOException {
    Optional<Copy> ofBytes = Concatenation.of(index, files, inputs);
    if (ofBytes.isPresent()) {
      return ofBytes.get();
    }
    return ColumnarRewrite.suits(files.table())
        ? new ColumnarRewrite(index, files, inputs)
        : new Rewrite(index, files, inputs);
  }

  /** The inputs are about to be dropped, so a miscount must stop the compaction. */
  private static void checkRows(TableFiles files, List<DataFile> inputs, DataFile output) {
    long expected =
        inputs.stream()
            .mapToLong(file -> file.recordCount() - files.deletedIn(file).getLongCardinality())
            .sum();
    if (output.recordCount() != expected) {
      throw new IllegalStateException(
          "A compaction wrote " + output.recordCount() + " rows instead of " + expected);
    }
  }

  private void commit(UUID table, long started, Step step) {
    rowLocks.holding(
        List.of(table),
        () -> {
          TableVersion newest =
              catalog.find(table).orElseThrow(() -> new ConflictException("Table dropped"));
          TableFiles now = index.filesOf(newest);
          TableEdit edit = new TableEdit(index, now);
          try {
            step.apply(now, edit);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          return publisher.publish(table, started, edit.asRewrite(), (transaction, commitId) -> {});
        });
  }

  private static void check(boolean inputsAreLive) {
    if (!inputsAreLive) {
      throw new ConflictException("A file was removed while it was being compacted");
    }
  }
}
