package dev.firn.control.transactions.writing;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Attempts;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Sends one attempt's batches in order, while the next ones are being parsed. */
final class Attempt {
  /** Enough for the parser to go on through a slow sync of the log. */
  private static final int MAX_QUEUED_BYTES = 4 << 20;

  private record Queued(CompletableFuture<?> sent, int bytes) {}

  private final Jdbi jdbi;
  private final BulkLog log;
  private final Tally tally;
  private final TableVersion table;
  private final List<Integer> columnIds;
  private final Operation operation;
  private final long id;
  private final Deque<Queued> queued = new ArrayDeque<>();
  private CompletableFuture<?> last = CompletableFuture.completedFuture(null);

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
    int bytes = payload.bytes().length;
    while (!queued.isEmpty()
        && (queued.element().sent().isDone()
            || queued.stream().mapToInt(Queued::bytes).sum() + bytes > MAX_QUEUED_BYTES)) {
      Waits.finish(queued.remove().sent());
    }
    last = log.send(last, id, table, columnIds, operation, payload, tally);
    queued.add(new Queued(last, bytes));
  }

  void flush() {
    Waits.finish(last);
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
