package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Permission;
import dev.firn.control.transactions.TransactionService;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Transaction;
import dev.firn.core.transaction.Transaction.State;
import dev.firn.core.transaction.Transactions;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** The transactions begun through Qserv's API, with the facts that only it keeps. */
final class QservTransactions {
  record Entry(Transaction transaction, JsonNode context, long transitionTime) {
    long id() {
      return transaction.id();
    }

    String database() {
      return transaction.project();
    }

    /** Qserv's name for the state. */
    String state() {
      return switch (transaction.state()) {
        case OPEN -> "STARTED";
        case COMMITTING -> "IS_FINISHING";
        case COMMITTED -> "FINISHED";
        case ABORTED -> "ABORTED";
      };
    }

    boolean ended() {
      return transaction.state() == State.COMMITTED || transaction.state() == State.ABORTED;
    }

    FirnException wrongState() {
      return new FirnException(ErrorCode.CONFLICT, "Transaction " + id() + " is " + state());
    }
  }

  private final Jdbi jdbi;
  private final TransactionService service;

  QservTransactions(Jdbi jdbi, TransactionService service) {
    this.jdbi = jdbi;
    this.service = service;
  }

  Entry begin(String database, JsonNode context) {
    return jdbi.inTransaction(
        handle -> {
          long id = service.begin(handle, database).id();
          handle.execute(
              "INSERT INTO qserv_transactions VALUES (?, ?, ?)", id, database, context.toString());
          return get(id);
        });
  }

  /** One in another project is as good as absent. */
  Optional<Entry> find(Call call, Permission permission, long id) {
    call.require(permission);
    return find(id).filter(entry -> call.may(permission, entry.database()));
  }

  Entry require(Call call, Permission permission, long id) {
    return find(call, permission, id).orElseThrow(() -> absent(id));
  }

  /** Newest first. */
  List<Entry> list(String database) {
    return select("q.project = ? ORDER BY transaction_id DESC", database);
  }

  /** Of one that is already committing, goes on waiting for the commit. */
  Entry commit(Entry entry, @Nullable JsonNode context) {
    service.requestCommit(entry.id(), handle -> markEnding(handle, entry, context));
    service.awaitCommit(entry.id());
    return get(entry.id());
  }

  Entry abort(Entry entry, @Nullable JsonNode context) {
    jdbi.useHandle(handle -> markEnding(handle, entry, context));
    service.abort(entry.id());
    return get(entry.id());
  }

  void abandonAll(String database) {
    list(database).stream()
        .filter(entry -> !entry.ended())
        .forEach(entry -> service.abandon(entry.id(), "Database " + database + " was deleted"));
  }

  private static void markEnding(Handle handle, Entry entry, @Nullable JsonNode context) {
    handle.execute(
        "UPDATE qserv_transactions SET transition_at = now(), context = ? WHERE transaction_id = ?",
        (context == null ? entry.context() : context).toString(),
        entry.id());
  }

  private Entry get(long id) {
    return find(id).orElseThrow(() -> absent(id));
  }

  private Optional<Entry> find(long id) {
    return select("transaction_id = ?", id).stream().findFirst();
  }

  private List<Entry> select(String condition, Object argument) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT t.*, context, coalesce(transition_at, finished_at) AS transition_at"
                        + " FROM qserv_transactions q JOIN transactions t USING (transaction_id)"
                        + (" WHERE " + condition),
                    argument)
                .map(
                    (row, statement) ->
                        new Entry(
                            Transactions.read(row, statement),
                            StoredJson.read(row.getString("context"), JsonNode.class),
                            Databases.millis(row.getTimestamp("transition_at"))))
                .list());
  }

  private static FirnException absent(long id) {
    return new FirnException(ErrorCode.NOT_FOUND, "There is no such transaction: " + id);
  }
}
