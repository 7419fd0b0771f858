package dev.firn.control.lifecycle;

import java.sql.SQLException;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.transaction.DelegatingTransactionHandler;
import org.jdbi.v3.core.transaction.TransactionHandler;

/**
 * Has Postgres end a transaction whose replica has frozen or vanished. Its locks would otherwise
 * hold up the other replicas and the job's commits for as long as its connection stays open.
 */
public final class BoundedTransactions extends DelegatingTransactionHandler {
  public BoundedTransactions(TransactionHandler delegate) {
    super(delegate);
  }

  @Override
  public void begin(Handle handle) {
    super.begin(handle);
    // Not for the whole session, because migrations hold their lock in an idle transaction.
    handle.execute("SET LOCAL idle_in_transaction_session_timeout = '20s'");
  }

  @Override
  public TransactionHandler specialize(Handle handle) throws SQLException {
    return new BoundedTransactions(getDelegate().specialize(handle));
  }
}
