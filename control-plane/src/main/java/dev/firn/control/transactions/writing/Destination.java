package dev.firn.control.transactions.writing;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.transaction.Mode;

/** The table that rows go to, in which transaction, and what they do there. */
public record Destination(long transactionId, TableName table, Mode mode) {
  Operation operation() {
    return mode == Mode.MERGE ? Operation.MERGE : Operation.WRITE;
  }
}
