package dev.firn.control.rows;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.firn.control.streams.Batch;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.TableGoneException;
import dev.firn.control.tables.ConstraintRules;
import dev.firn.control.tables.SchemaEvolution;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PartitionLimit;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.RowTarget;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.arrow.memory.RootAllocator;
import org.jspecify.annotations.Nullable;

/**
 * Encodes rows for their table and submits them, creating or widening the table first if they need
 * it. A cached version is safe to write with, since schemas only grow and admission notices a drop.
 */
public final class RowWriter {
  private static final int ATTEMPTS = 20;

  /** Rows in any protocol's form. {@code encoder} is called again if the table changes. */
  public record Rows(
      TableName table,
      Operation operation,
      BatchLabel label,
      long contentHash,
      Function<RowTarget, EncodedRows> encoder) {}

  /** A batch on the log, how many rows it has, and what the reader had to assume of them. */
  public record Written(Receipt receipt, long rows, List<String> warnings) {}

  private final Catalog catalog;
  private final SchemaEvolution evolution;
  private final BatchSubmitter submitter;
  private final PartitionLimit partitions = new PartitionLimit(new RootAllocator());
  private final Cache<TableName, TableVersion> versions =
      Caffeine.newBuilder().maximumSize(1_000).expireAfterWrite(Duration.ofMinutes(5)).build();

  /** Lets one request at a time change a table, so that racers do not undo each other's work. */
  private final LoadingCache<TableName, Object> locks =
      Caffeine.newBuilder().weakValues().build(unused -> new Object());

  public RowWriter(Catalog catalog, BatchSubmitter submitter) {
    this.catalog = catalog;
    this.evolution = new SchemaEvolution(catalog);
    this.submitter = submitter;
  }

  public Written write(Rows rows) {
    // A cached version would not show that another table has come to reference this one.
    TableVersion current = rows.operation() == Operation.DELETE ? refresh(rows.table()) : null;
    if (current != null) {
      new ConstraintRules(catalog)
          .checkUnreferenced(
              current, "stream deletes to", "delete with a predicate, which is checked");
    }
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      TableVersion cached = versions.getIfPresent(rows.table());
      TableVersion table = cached == null ? refresh(rows.table()) : cached;
      try {
        Optional<Written> written = tryWrite(rows, table);
        if (written.isPresent()) {
          return written.get();
        }
      } catch (TableGoneException e) {
        versions.invalidate(rows.table());
      } catch (FirnException e) {
        // Rows that do not fit the version we knew may fit the table as it is now.
        if (e.retryAfter().isPresent() || sameSchema(table, refresh(rows.table()))) {
          throw e;
        }
      }
    }
    throw new FirnException(
            ErrorCode.UNAVAILABLE, "The schema of table " + rows.table() + " keeps changing")
        .withRetryAfter(Duration.ofSeconds(1));
  }

  /** Empty if another replica changed the table in a way that needs the rows encoded again. */
  private Optional<Written> tryWrite(Rows rows, @Nullable TableVersion known) {
    TableVersion table = known;
    EncodedRows encoded = encode(rows, table);
    if (table == null || encoded.widened()) {
      synchronized (locks.get(rows.table())) {
        table = refresh(rows.table());
        if (!sameSchema(known, table)) {
          encoded = encode(rows, table);
        }
        if (table == null || encoded.widened()) {
          Optional<Receipt> duplicate =
              submitter.rehearse(
                  rows.label(),
                  table == null ? null : table.id(),
                  rows.operation(),
                  rows.contentHash());
          if (duplicate.isPresent()) {
            return Optional.of(new Written(duplicate.get(), encoded.rows(), encoded.warnings()));
          }
          table = evolution.makeRoom(rows.table(), table, encoded).orElse(null);
          if (table == null) {
            versions.invalidate(rows.table());
            return Optional.empty();
          }
          versions.put(rows.table(), table);
        }
      }
    }
    if (PartitionLimit.canExceed(table, encoded.rows())) {
      partitions.check(table, rows.operation(), encoded.columns(), encoded.payload());
    }
    Batch batch =
        new Batch(
            table,
            rows.operation(),
            encoded.columns(),
            encoded.payload(),
            rows.label(),
            rows.contentHash());
    return Optional.of(new Written(submitter.submit(batch), encoded.rows(), encoded.warnings()));
  }

  private static EncodedRows encode(Rows rows, @Nullable TableVersion table) {
    if (rows.operation() == Operation.DELETE && (table == null || !table.keyed())) {
      throw noKey("delete", rows.table(), table);
    }
    if (table != null) {
      ConstraintRules.checkTakesStreams(table);
    }
    EncodedRows encoded =
        rows.encoder().apply(SchemaEvolution.target(rows.table(), table, rows.operation()));
    if (rows.operation() == Operation.PATCH && TableKey.columns(encoded.schema()).isEmpty()) {
      throw noKey("patch", rows.table(), table);
    }
    return encoded;
  }

  private static FirnException noKey(String action, TableName name, @Nullable TableVersion table) {
    return new FirnException(
            table == null ? ErrorCode.NOT_FOUND : ErrorCode.INVALID_ARGUMENT,
            "Cannot %s by key: table %s %s"
                .formatted(action, name, table == null ? "does not exist" : "has no key"))
        .with("table", name.toString());
  }

  private @Nullable TableVersion refresh(TableName name) {
    Optional<TableVersion> found = catalog.find(name);
    found.ifPresentOrElse(table -> versions.put(name, table), () -> versions.invalidate(name));
    return found.orElse(null);
  }

  private static boolean sameSchema(@Nullable TableVersion a, @Nullable TableVersion b) {
    if (a == null || b == null) {
      return a == null && b == null;
    }
    return a.id().equals(b.id()) && a.schema().schemaId() == b.schema().schemaId();
  }
}
