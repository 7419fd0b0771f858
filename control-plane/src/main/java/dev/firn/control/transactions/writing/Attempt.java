package dev.firn.control.transactions.writing;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Attempts;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Sends one attempt's batches in order, while the next ones are being parsed. */
final class Attempt {
  /** Batches that go to the log together share a request to Postgres, a sync and a fetch. */
  private static final int GATHERED_WEIGHT = 3 << 20;

  private final Jdbi jdbi;
  private final BulkLog log;
  private final Tally tally;
  private final TableVersion table;
  private final List<Integer> columnIds;
  private final Operation operation;
  private final long id;
  private final List<Payload> gathered = new ArrayList<>();
  private CompletableFuture<?> sent = CompletableFuture.completedFuture(null);
  private CompletableFuture<?> sentBefore = sent;

  Attempt(
      Jdbi jdbi,
      BulkLog log,
      Tally tally,
      Destination destination,
      TableVersion table,
      List<String> columns) {
    this.jdbi = jdbi;
    this.log = log;
    this.tally = tally;
    this.table = table;
    this.columnIds = columns.stream().map(name -> fieldId(table, name)).toList();
    this.operation = destination.operation();
    this.id =
        jdbi.withHandle(
            handle ->
                Attempts.start(handle, destination.transactionId(), table, destination.mode()));
  }

  void send(Payload payload) {
    gathered.add(payload);
    if (gathered.stream().mapToLong(Payload::weight).sum() >= GATHERED_WEIGHT) {
      sendGathered();
    }
  }

  void flush() {
    if (!gathered.isEmpty()) {
      sendGathered();
    }
    Waits.finish(sent);
  }

  /** One group may wait behind another, so that a slow sync does not stop the parser. */
  private void sendGathered() {
    Waits.finish(sentBefore);
    sentBefore = sent;
    sent = log.send(sentBefore, id, table, columnIds, operation, List.copyOf(gathered), tally);
    gathered.clear();
  }

  boolean finish(Handle handle, long rows) {
    return Attempts.finish(handle, id, rows);
  }

  void fail() {
    jdbi.useHandle(handle -> Attempts.fail(handle, id));
  }

  private static int fieldId(TableVersion table, String column) {
    return column.equals(BatchHeader.OMITTED.name())
        ? BatchHeader.OMITTED.fieldId()
        : table.schema().asStruct().field(column).fieldId();
  }
}
