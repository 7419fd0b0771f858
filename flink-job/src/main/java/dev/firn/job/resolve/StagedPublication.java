package dev.firn.job.resolve;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.common.collect.Iterables;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.CheckpointCommit;
import dev.firn.job.commit.Publisher;
import dev.firn.job.commit.StagedChanges;
import dev.firn.job.commit.TableChange;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Takes a table's staged changes into it, oldest first. */
public final class StagedPublication {
  private final Catalog catalog;
  private final StagedChanges staged;
  private final FileIndex index;
  private final Publisher publisher;
  private final LoadingCache<UUID, SeriesMarks> seriesMarks =
      Caffeine.newBuilder()
          .expireAfterAccess(Duration.ofHours(1))
          .softValues()
          .build(table -> new SeriesMarks());

  public StagedPublication(
      Catalog catalog, StagedChanges staged, FileIndex index, Publisher publisher) {
    this.catalog = catalog;
    this.staged = staged;
    this.index = index;
    this.publisher = publisher;
  }

  /** Makes one commit of waiting changes. False if there were none. */
  public boolean publishNext(UUID id) {
    long started = System.nanoTime();
    Map<Long, TableChange> changes = staged.waiting(id, KeyResolution.KEYS_PER_PASS);
    if (changes.isEmpty()) {
      return false;
    }
    Publisher.LedgerWrites ledger =
        (transaction, commitId) -> StagedChanges.publish(transaction, changes);
    Optional<TableVersion> table = catalog.find(id);
    if (table.isEmpty()) {
      publisher.record(ledger);
    } else if (table.get().keyed()) {
      resolveAndPublish(table.get(), changes.values(), started, ledger);
    } else {
      publisher.publish(
          id, started, draft -> CheckpointCommit.append(draft, changes.values()), ledger);
    }
    return true;
  }

  private void resolveAndPublish(
      TableVersion table,
      Collection<TableChange> changes,
      long started,
      Publisher.LedgerWrites ledger) {
    SeriesMarks marks = table.hasSeriesKey() ? seriesMarks.get(table.id()) : null;
    if (marks != null) {
      marks.begin(table.metadata());
    }
    List<WrittenFile.Segment> segments =
        changes.stream().flatMap(change -> change.segments().stream()).toList();
    Iterable<WrittenFile> recent =
        Iterables.concat(
            Iterables.transform(staged.thatMayOutrank(table.id(), segments), TableChange::files));
    List<WrittenFile> files = new ArrayList<>(filesOf(changes));
    List<WrittenFile> additions =
        files.stream().filter(file -> file.operation() == Operation.ADD).toList();
    files.removeIf(file -> file.operation() == Operation.ADD);
    TableEdit edit = new KeyResolution(index, index.filesOf(table), marks, files, recent).resolve();
    new Additions(index, edit, marks).add(additions);
    TableVersion next = publisher.publish(table.id(), started, edit.asChangeOfRows(), ledger);
    if (marks != null) {
      marks.published(next.metadata());
    }
  }

  private static List<WrittenFile> filesOf(Collection<TableChange> changes) {
    return changes.stream().flatMap(change -> change.files().stream()).toList();
  }
}
