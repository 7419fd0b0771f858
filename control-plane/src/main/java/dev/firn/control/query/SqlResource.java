package dev.firn.control.query;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.history.ReadPoint;
import dev.firn.control.query.worker.ResultColumn;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.ArraySchema;
import io.swagger.v3.oas.annotations.media.Schema;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** SQL over HTTP. */
@Path("/api/v1/sql")
@Produces(MediaType.APPLICATION_JSON)
public final class SqlResource {
  record SqlRequest(@NotNull String sql, @Nullable String branch, @Nullable Long at) {}

  record SqlReply(
      List<ResultColumn> columns,
      @ArraySchema(schema = @Schema(implementation = Object[].class)) List<RawValue> rows,
      @JsonProperty("commit_id") long commitId) {}

  private final QueryEngine engine;

  public SqlResource(QueryEngine engine) {
    this.engine = engine;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.READ)
  @Operation(summary = "Run a read-only query over the key's projects")
  public SqlReply runSql(@Context Caller caller, @NotNull @Valid SqlRequest request) {
    QueryResult result =
        engine.run(
            Query.of(request.sql(), project -> caller.may(Permission.READ, project)),
            ReadPoint.of(request.branch(), request.at()));
    return new SqlReply(
        result.columns(), result.rows().stream().map(RawValue::new).toList(), result.commitId());
  }
}
