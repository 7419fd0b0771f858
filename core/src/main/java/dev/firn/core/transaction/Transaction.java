package dev.firn.core.transaction;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffsets;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's row in the ledger.
 *
 * @param forkFrom where to fork {@code branch} from if it does not exist at the commit
 * @param barrier the log as it stood when the commit was asked for
 * @param commitId once committed, a commit at which all of it is queryable
 * @param failure why it was aborted
 */
public record Transaction(
    long id,
    String project,
    Kind kind,
    State state,
    String branch,
    @Nullable String forkFrom,
    LogOffsets barrier,
    @Nullable Long commitId,
    @Nullable Failure failure,
    Instant createdAt,
    @Nullable Instant finishedAt) {

  /** What the commit does. */
  public enum Kind {
    WRITE,
    MERGE_BRANCH,
    DELETE_BRANCH
  }

  /** A commit that the job refuses ends as ABORTED. */
  public enum State {
    OPEN,
    COMMITTING,
    COMMITTED,
    ABORTED
  }

  /** An error as it is stored. */
  public record Failure(ErrorCode code, String message, Map<String, Object> details) {
    public static Failure of(FirnException error) {
      return new Failure(error.code(), String.valueOf(error.getMessage()), error.details());
    }

    public FirnException toException() {
      FirnException error = new FirnException(code, message);
      details.forEach(error::with);
      return error;
    }
  }
}
