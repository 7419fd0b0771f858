package dev.firn.control.history;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.CatalogState;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Branches;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.exceptions.NotFoundException;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;
import org.jspecify.annotations.Nullable;

/** Finds how tables stood at a commit, from the ledger. Thread-safe. */
public final class History {
  /** A dropped table that had no rows at the commit is left out: nothing records its columns. */
  private static final String TABLES_AT =
      """
      SELECT t.table_id, t.project, t.name, coalesce(l.metadata_location, '') AS location
      FROM (SELECT table_id, project, name, created_at, dropped_at, false AS removed FROM tables
            UNION ALL SELECT *, true FROM removed_tables) t
      LEFT JOIN live_tables l USING (table_id)
      LEFT JOIN commits c ON c.commit_id = :at
      WHERE (t.created_at <= c.committed_at OR (c.commit_id IS NULL AND :at > 0))
          AND (t.dropped_at IS NULL OR (t.dropped_at > c.committed_at AND (t.removed OR EXISTS (
              SELECT FROM commit_tables p WHERE p.table_id = t.table_id AND p.commit_id <= :at))))
      ORDER BY t.project, t.name
      """;

  private static final String AROUND =
      """
      SELECT p.metadata_location, p.snapshot_id, n.committed_at IS NOT NULL AS changed,
          coalesce(n.committed_at, t.dropped_at) > now() - make_interval(secs => :window) AS recent,
          :at < h.oldest_commit_id AS forgotten
      FROM ledger_head h
      JOIN tables t ON t.table_id = :table
      LEFT JOIN (SELECT * FROM commit_tables WHERE table_id = :table AND commit_id <= :at
          ORDER BY commit_id DESC LIMIT 1) p ON true
      LEFT JOIN (SELECT committed_at FROM commit_tables JOIN commits USING (commit_id)
          WHERE table_id = :table AND commit_id > :at ORDER BY commit_id LIMIT 1) n ON true
      """;

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final Duration window;

  /**
   * A table's last commit up to the one asked for, and what came after.
   *
   * @param recent whether the next commit or the drop is within the window
   */
  private record Around(
      @Nullable String location,
      @Nullable Long snapshotId,
      boolean changed,
      boolean recent,
      boolean forgotten) {}

  /** The window is how long after it was superseded a version's files are sure to be there. */
  public History(Jdbi jdbi, Catalog catalog, Duration window) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.window = window;
  }

  public View view(ReadPoint point) {
    Long at = point.at();
    if (at == null) {
      return new View(point, catalog.state(), false);
    }
    return jdbi.inTransaction(
        TransactionIsolationLevel.REPEATABLE_READ,
        handle -> {
          long last = number(handle, "SELECT last_commit_id FROM ledger_head");
          if (at > last) {
            throw new FirnException(
                    ErrorCode.NOT_FOUND, "There is no commit " + at + ": the latest is " + last)
                .with("at", at);
          }
          List<TablePointer> tables =
              handle
                  .createQuery(TABLES_AT)
                  .bind("at", at)
                  .map(
                      (row, unused) ->
                          new TablePointer(
                              row.getObject("table_id", UUID.class),
                              new TableName(row.getString("project"), row.getString("name")),
                              row.getString("location")))
                  .list();
          boolean forgotten = at < number(handle, "SELECT oldest_commit_id FROM ledger_head");
          return new View(point, new CatalogState(at, tables), forgotten);
        });
  }

  private static long number(Handle handle, String query) {
    return handle.select(query).mapTo(long.class).one();
  }

  /** Forgets the removed tables that no readable commit had. */
  public void expire() {
    jdbi.useHandle(
        handle ->
            handle.execute(
                """
                DELETE FROM removed_tables WHERE dropped_at < (
                    SELECT committed_at FROM commits, ledger_head WHERE commit_id = oldest_commit_id)
                """));
  }

  /** Every project's tables at one commit. A dropped table's pointer has no location. */
  public final class View {
    private final ReadPoint point;
    private final CatalogState state;
    private final boolean forgotten;

    private View(ReadPoint point, CatalogState state, boolean forgotten) {
      this.point = point;
      this.state = state;
      this.forgotten = forgotten;
    }

    public CatalogState state() {
      return state;
    }

    /** The named tables of a project, or with no names all of them. */
    public List<TableSnapshot> read(String project, Collection<String> names) {
      List<TablePointer> tables =
          state.tables().stream().filter(table -> table.name().project().equals(project)).toList();
      if (!names.isEmpty()) {
        return names.stream()
            .distinct()
            .map(name -> read(find(tables, new TableName(project, name))))
            .toList();
      }
      if (forgotten) {
        throw gone("Project " + project).with("project", project);
      }
      if (tables.isEmpty()) {
        throw new FirnException(
                ErrorCode.NOT_FOUND, "Project " + project + " has no tables" + when())
            .with("project", project);
      }
      return tables.stream().map(this::read).toList();
    }

    private TablePointer find(List<TablePointer> tables, TableName name) {
      return tables.stream()
          .filter(table -> table.name().equals(name))
          .findFirst()
          .orElseThrow(
              () ->
                  new FirnException(
                          ErrorCode.NOT_FOUND, "Table " + name + " does not exist" + when())
                      .with("table", name.toString()));
    }

    private String when() {
      return point.at() == null ? "" : " at commit " + point.at();
    }

    public TableSnapshot read(TablePointer table) {
      checkBranch(table.name().project());
      if (point.at() == null) {
        return head(catalog.load(table));
      }
      return earlier(table)
          .orElseThrow(() -> gone("Table " + table.name()).with("table", table.name().toString()));
    }

    /** A table has no ref of a branch forked later, and would pass main off as the branch. */
    private void checkBranch(String project) {
      if (!point.isMain()
          && jdbi.withHandle(handle -> Branches.find(handle, project, point.branch()))
              .filter(branch -> branch.commitId() <= state.commitId())
              .isEmpty()) {
        throw new FirnException(
                ErrorCode.NOT_FOUND,
                "Project " + project + " has no branch " + point.branch() + when())
            .with("branch", point.branch());
      }
    }

    private Optional<TableSnapshot> earlier(TablePointer table) {
      Around around = around(table).orElse(null);
      boolean live = !table.metadataLocation().isEmpty();
      if (around == null || (around.changed && around.forgotten)) {
        return Optional.empty();
      }
      if (live && !around.changed) {
        return Optional.of(head(catalog.load(table)));
      }
      String location = around.location;
      if (location != null && around.recent) {
        Optional<TableSnapshot> superseded = version(table, location).map(this::head);
        if (superseded.isPresent()) {
          return superseded;
        }
      }
      if (!live) {
        return Optional.empty();
      }
      TableVersion current = catalog.load(table);
      if (location == null || point.isMain()) {
        return within(current, around.snapshotId);
      }
      return version(table, location)
          .flatMap(
              old -> {
                Snapshot head = Branches.head(old.metadata(), point.branch());
                return within(current, head == null ? null : head.snapshotId());
              });
    }

    private Optional<TableSnapshot> within(TableVersion current, @Nullable Long snapshotId) {
      return snapshotId == null
          ? Optional.of(snapshot(current, null))
          : Optional.ofNullable(current.metadata().snapshot(snapshotId))
              .map(found -> snapshot(current, found));
    }

    private TableSnapshot head(TableVersion version) {
      return snapshot(version, Branches.head(version.metadata(), point.branch()));
    }

    /** As in Iceberg, a past snapshot has its own columns, and a branch has the table's. */
    private TableSnapshot snapshot(TableVersion version, @Nullable Snapshot snapshot) {
      Schema schema =
          point.at() != null && point.isMain() && snapshot != null
              ? version.metadata().schemasById().getOrDefault(snapshot.schemaId(), version.schema())
              : version.schema();
      return new TableSnapshot(version, snapshot, schema);
    }

    private Optional<TableVersion> version(TablePointer table, String location) {
      try {
        TableMetadata metadata = TableMetadataParser.read(catalog.warehouse().io(), location);
        return Optional.of(new TableVersion(table.id(), table.name(), metadata));
      } catch (NotFoundException e) {
        return Optional.empty();
      }
    }

    private Optional<Around> around(TablePointer table) {
      return jdbi.withHandle(
          handle ->
              handle
                  .createQuery(AROUND)
                  .bind("table", table.id())
                  .bind("at", state.commitId())
                  .bind("window", window.toMillis() / 1e3)
                  .map(
                      (row, unused) ->
                          new Around(
                              row.getString("metadata_location"),
                              row.getObject("snapshot_id", Long.class),
                              row.getBoolean("changed"),
                              row.getBoolean("recent"),
                              row.getBoolean("forgotten")))
                  .findOne());
    }

    private FirnException gone(String what) {
      return new FirnException(
              ErrorCode.GONE,
              what + " can no longer be read at commit " + state.commitId() + ": use a later one")
          .with("at", state.commitId());
    }
  }
}
