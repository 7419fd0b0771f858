package dev.firn.core.batch;

/** What a batch's rows mean. The ordinals are on the log, so new ones go last. */
public enum Operation {
  /** Add the rows; on a keyed table, replace those with the same key. */
  WRITE,
  /** Remove the rows with these keys. */
  DELETE,
  /** In a transaction: insert or update by key. See {@link BatchHeader#OMITTED}. */
  MERGE,
  /**
   * In a stream: add the rows beside any with the same key, but none that equals an existing row in
   * every column. It has no order with the other operations on that key.
   */
  ADD,
  /** In a stream: insert or update by key, where a null leaves the field as it is. */
  PATCH;

  /** Whether the rows can go into the table's own files as they are. */
  public boolean hasWholeRows() {
    return this == WRITE || this == ADD || this == PATCH;
  }
}
