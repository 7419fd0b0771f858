package dev.firn.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A query's answer. {@code commitId} names the commit that it read, if there has been one. */
public record SqlResult(List<Column> columns, List<List<JsonNode>> rows, @Nullable Long commitId) {
  public record Column(String name, String type) {}

  static SqlResult of(JsonNode reply) {
    return new SqlResult(
        reply
            .path("columns")
            .valueStream()
            .map(column -> new Column(column.path("name").asText(), column.path("type").asText()))
            .toList(),
        reply.path("rows").valueStream().map(row -> row.valueStream().toList()).toList(),
        reply.hasNonNull("commit_id") ? Long.valueOf(reply.path("commit_id").asLong()) : null);
  }
}
