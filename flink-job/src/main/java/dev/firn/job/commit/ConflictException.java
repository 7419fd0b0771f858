package dev.firn.job.commit;

/** Something that a commit was built on has changed. Nothing was published; build it again. */
public final class ConflictException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public ConflictException(String message) {
    super(message);
  }
}
