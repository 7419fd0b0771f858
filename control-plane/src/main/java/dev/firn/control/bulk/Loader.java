package dev.firn.control.bulk;

import static java.util.Objects.requireNonNull;

import com.google.common.io.Closer;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.control.transactions.TransactionService;
import dev.firn.control.transactions.request.BulkBody;
import dev.firn.control.transactions.writing.Destination;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.control.transactions.writing.TableWrite;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Transaction;
import dev.firn.core.transaction.Transactions;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jdbi.v3.core.Jdbi;

/** Runs a load as a transaction of one request. */
final class Loader {
  private static final int KEPT_WARNINGS = 64;

  /** The reply to a load. */
  record Loaded(
      long commitId,
      Map<String, LoadResult.TableRows> tables,
      boolean replayed,
      List<String> warnings) {}

  private final Jdbi jdbi;
  private final TransactionService transactions;
  private final Writers writers;
  private final LoadInputs inputs;
  private final Duration timeout;
  private final Set<Long> open = ConcurrentHashMap.newKeySet();

  /** The transaction of a load whose replica has died is aborted after the timeout. */
  Loader(Jdbi jdbi, TransactionParts parts, LoadInputs inputs, Duration timeout) {
    this.jdbi = jdbi;
    this.transactions = parts.transactions();
    this.writers = parts.writers();
    this.inputs = inputs;
    this.timeout = timeout;
  }

  /** To be called several times within the timeout. */
  void keepAlive() {
    open.forEach(transactions::touch);
  }

  Loaded load(LoadRequest request, BulkBody body) throws IOException {
    Tally tally = writers.newTally(KEPT_WARNINGS);
    String key = request.key();
    Optional<LoadKeys.Claim> earlier =
        key == null
            ? Optional.empty()
            : jdbi.withHandle(handle -> LoadKeys.find(handle, request.project(), key));
    if (earlier.isPresent()) {
      return replay(earlier.get(), request.hash(hashOfBody(request, body, tally)));
    }
    long id =
        transactions
            .begin(request.project(), request.branch(), request.parameters().get("from"), timeout)
            .id();
    try {
      return run(request, id, body, tally);
    } catch (FirnException e) {
      // Only an outage or a freeze keeps a live replica from renewing it.
      if (e.code() == ErrorCode.CONFLICT && transactions.timedOut(id)) {
        throw new FirnException(
                ErrorCode.UNAVAILABLE,
                "The load was interrupted and left nothing; send it again",
                e)
            .withRetryAfter(Duration.ofSeconds(1));
      }
      throw e;
    }
  }

  private Loaded run(LoadRequest request, long id, BulkBody body, Tally tally) throws IOException {
    LoadKeys.Claim mine;
    LoadKeys.Claim holder;
    open.add(id);
    try {
      try (Writers.Turn unused = writers.awaitTurn(tally);
          LoadInput input = inputs.open(request, body, tally)) {
        mine = write(request, id, input, tally);
      }
      holder = requestCommit(request, mine);
    } catch (IOException | RuntimeException e) {
      abandonIfOpen(id, e);
      throw e;
    } finally {
      open.remove(id);
    }
    return holder.transactionId() == id ? await(mine, false) : replay(holder, mine.requestHash());
  }

  private LoadKeys.Claim write(LoadRequest request, long id, LoadInput input, Tally tally)
      throws IOException {
    List<TableWrite> writes = new ArrayList<>();
    try (Closer closer = Closer.create()) {
      for (LoadInput.Piece piece : input.pieces()) {
        TableName table = new TableName(request.project(), piece.table());
        TableWrite write =
            closer.register(
                writers.write(
                    new Destination(id, table, request.mode()),
                    writers.parser(FormatParser.NAME),
                    piece.options(),
                    piece.rows(),
                    tally));
        writes.add(write);
        try {
          write.read();
        } catch (FirnException e) {
          throw piece.locate().apply(e);
        }
      }
      String hash = request.hash(input.finish());
      Map<String, LoadResult.TableRows> tables = new TreeMap<>();
      for (TableWrite write : writes) {
        write.send();
        tables.merge(
            write.table().table(),
            new LoadResult.TableRows(write.rows()),
            (a, b) -> new LoadResult.TableRows(a.rows() + b.rows()));
      }
      jdbi.useTransaction(handle -> writes.forEach(write -> write.finish(handle)));
      List<String> warnings =
          tally.warnings().stream().map(Tally.Warning::message).distinct().toList();
      return new LoadKeys.Claim(id, hash, new LoadResult(tables, warnings));
    }
  }

  /** Gives the load that went to the job under this one's key, which may be another. */
  private LoadKeys.Claim requestCommit(LoadRequest request, LoadKeys.Claim mine) {
    String key = request.key();
    AtomicReference<LoadKeys.Claim> holder = new AtomicReference<>(mine);
    transactions.requestCommit(
        mine.transactionId(),
        handle -> {
          LoadKeys.Claim first =
              key == null ? mine : LoadKeys.claim(handle, request.project(), key, mine);
          holder.set(first);
          if (first.transactionId() != mine.transactionId()) {
            TransactionService.abandon(
                handle, mine.transactionId(), "Another load with its Idempotency-Key came first");
          }
        });
    return requireNonNull(holder.get());
  }

  private String hashOfBody(LoadRequest request, BulkBody body, Tally tally) throws IOException {
    if (request.byReference()) {
      return "";
    }
    try (Writers.Turn unused = writers.awaitTurn(tally);
        LoadInput input = inputs.open(request, body, tally)) {
      return input.finish();
    }
  }

  private Loaded replay(LoadKeys.Claim first, String requestHash) {
    if (!first.requestHash().equals(requestHash)) {
      throw new FirnException(
              ErrorCode.CONFLICT,
              "This Idempotency-Key was used for a load with other rows or parameters")
          .with("transaction_id", first.transactionId());
    }
    return await(first, true);
  }

  private Loaded await(LoadKeys.Claim claim, boolean replayed) {
    Transaction committed = transactions.awaitCommit(claim.transactionId());
    return new Loaded(
        requireNonNull(committed.commitId()),
        claim.result().tables(),
        replayed,
        claim.result().warnings());
  }

  /** A commit that was asked for before the failure stands: a retry may be waiting for it. */
  private void abandonIfOpen(long id, Exception cause) {
    try {
      jdbi.useTransaction(
          handle -> {
            if (Transactions.lock(handle, id).orElseThrow().state() == Transaction.State.OPEN) {
              TransactionService.abandon(handle, id, "The load failed before its commit");
            }
          });
    } catch (RuntimeException alsoFailed) {
      cause.addSuppressed(alsoFailed);
    }
  }
}
