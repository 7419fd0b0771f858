package dev.firn.control.history;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Branches;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What to read: a branch, at a commit or, with none given, at the latest. */
public record ReadPoint(String branch, @Nullable Long at) {
  public static final ReadPoint LATEST = new ReadPoint(Branches.MAIN, null);

  public ReadPoint {
    Branches.checkName(branch);
    if (at != null && at < 0) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "at must be a commit id, not " + at)
          .with("at", at);
    }
  }

  public static ReadPoint of(@Nullable String branch, @Nullable Long at) {
    return new ReadPoint(Objects.requireNonNullElse(branch, Branches.MAIN), at);
  }

  boolean isMain() {
    return branch.equals(Branches.MAIN);
  }
}
