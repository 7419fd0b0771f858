package dev.firn.control.rows;

import static dev.firn.control.http.QueryParameters.invalid;

import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.StreamName;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.RowFormat;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** What the query string and the content type of a request for rows say. */
record RowsRequest(
    BatchLabel label, Operation operation, boolean waits, RowFormat format, FormatOptions options) {
  private static final Set<String> NAMES = Set.of("stream", "batch_id", "sequence", "op", "wait");

  /** Refuses unknown parameters: a misspelt batch_id would silently turn off deduplication. */
  static RowsRequest parse(
      TableName table, @Nullable String contentType, Map<String, List<String>> query) {
    Map<String, String> own = new HashMap<>();
    Map<String, String> forFormat = new HashMap<>();
    query.forEach(
        (name, values) -> {
          if (!NAMES.contains(name) && !FormatOptions.NAMES.contains(name)) {
            Set<String> known = new TreeSet<>(NAMES);
            known.addAll(FormatOptions.NAMES);
            throw invalid(name, "is not known; the parameters are " + known);
          }
          if (values.size() != 1) {
            throw invalid(name, "is given more than once");
          }
          // Bytes that are not UTF-8 all decode to this, which would make different ids equal.
          if (values.get(0).indexOf(0xFFFD) >= 0) {
            throw invalid(name, "is not valid UTF-8");
          }
          (NAMES.contains(name) ? own : forFormat).put(name, values.get(0));
        });
    String stream = own.get("stream");
    return new RowsRequest(
        new BatchLabel(
            stream == null
                ? StreamName.implicit(table)
                : StreamName.chosen(table.project(), stream),
            own.get("batch_id"),
            sequence(own.get("sequence"))),
        switch (own.getOrDefault("op", "upsert")) {
          case "upsert" -> Operation.WRITE;
          case "patch" -> Operation.PATCH;
          case "delete" -> Operation.DELETE;
          default -> throw invalid("op", "must be upsert, patch or delete");
        },
        switch (own.getOrDefault("wait", "false")) {
          case "true" -> true;
          case "false" -> false;
          default -> throw invalid("wait", "must be true or false");
        },
        RowFormat.ofMediaType(contentType),
        FormatOptions.parse(contentType, forFormat));
  }

  private static @Nullable Long sequence(@Nullable String text) {
    try {
      return text == null ? null : Long.valueOf(text);
    } catch (NumberFormatException e) {
      throw BatchLabel.invalidSequence(String.valueOf(text));
    }
  }
}
