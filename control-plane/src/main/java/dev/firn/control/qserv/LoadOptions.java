package dev.firn.control.qserv;

import dev.firn.control.qserv.mysql.Dialect;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a contribution stores for {@link QservParser}.
 *
 * @param table as it was registered, also for overlap rows
 * @param binaryEncoding empty unless the source is a request with JSON rows
 */
record LoadOptions(
    long transactionId,
    String table,
    Part part,
    long chunk,
    String charsetName,
    Map<String, String> dialect,
    String binaryEncoding) {
  /** The part of a table that the rows are for. */
  enum Part {
    REGULAR,
    CHUNK,
    OVERLAP
  }

  static LoadOptions of(Map<String, String> stored) {
    Map<String, String> dialect = new TreeMap<>(stored);
    dialect.keySet().retainAll(Dialect.KEYS);
    return new LoadOptions(
        Long.parseLong(stored.getOrDefault("transaction_id", "0")),
        stored.getOrDefault("table", ""),
        Part.valueOf(stored.getOrDefault("part", Part.REGULAR.name())),
        Long.parseLong(stored.getOrDefault("chunk", "0")),
        stored.getOrDefault("charset_name", ""),
        dialect,
        stored.getOrDefault("binary_encoding", ""));
  }

  Map<String, String> toMap() {
    Map<String, String> stored = new TreeMap<>(dialect);
    stored.put("transaction_id", Long.toString(transactionId));
    stored.put("table", table);
    stored.put("part", part.name());
    stored.put("chunk", Long.toString(chunk));
    stored.put("charset_name", charsetName);
    stored.put("binary_encoding", binaryEncoding);
    return stored;
  }

  boolean json() {
    return !binaryEncoding.isEmpty();
  }
}
