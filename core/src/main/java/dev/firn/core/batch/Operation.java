package dev.firn.core.batch;

/** What a batch's rows mean. The ordinals are on the log, so new ones go last. */
public enum Operation {
  /** Add the rows; on a keyed table, replace those with the same key. */
  WRITE,
  /** Remove the rows with these keys. */
  DELETE,
  /** In a transaction: insert or update by key. See {@link BatchHeader#OMITTED}. */
  MERGE
}
