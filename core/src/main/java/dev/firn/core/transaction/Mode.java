package dev.firn.core.transaction;

/** What a transaction's rows do to one table. */
public enum Mode {
  /** Add them. A key that exists already breaks the transaction. */
  APPEND,
  /** Insert or update by key. An omitted field keeps its value. */
  MERGE,
  /** Replace all the table's rows. */
  OVERWRITE
}
