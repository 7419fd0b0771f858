package dev.firn.control.history;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.http.QueryParameters;
import dev.firn.core.catalog.TableName;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.UriInfo;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** Lists the commits that changed a project's tables. */
@Path("/api/v1/projects/{project}/commits")
@Produces(MediaType.APPLICATION_JSON)
public final class CommitsResource {
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 1_000;
  private static final String NEWEST =
      """
      SELECT commit_id, committed_at, array_agg(t.name ORDER BY t.name) AS tables
      FROM tables t
      CROSS JOIN LATERAL (
          SELECT commit_id FROM commit_tables c WHERE c.table_id = t.table_id AND commit_id < :before
          ORDER BY commit_id DESC LIMIT :limit) newest
      JOIN commits USING (commit_id)
      WHERE t.project = :project AND t.name = coalesce(:table, t.name)
      GROUP BY commit_id, committed_at ORDER BY commit_id DESC LIMIT :limit
      """;

  record Commit(long commitId, String committedAt, List<String> tables) {}

  record CommitList(List<Commit> commits) {}

  private final Jdbi jdbi;

  public CommitsResource(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List the commits that changed a project's tables, newest first")
  @Parameter(in = ParameterIn.QUERY, name = "table")
  @Parameter(in = ParameterIn.QUERY, name = "before")
  @Parameter(in = ParameterIn.QUERY, name = "limit")
  public CommitList listCommits(@PathParam("project") String project, @Context UriInfo uri) {
    Map<String, List<String>> query = uri.getQueryParameters();
    QueryParameters given = new QueryParameters(query, query.keySet());
    String name =
        given.text("table").map(table -> new TableName(project, table).table()).orElse(null);
    long below = given.number("before", 0, Long.MAX_VALUE, Long.MAX_VALUE);
    long count = given.number("limit", 0, MAX_LIMIT, DEFAULT_LIMIT);
    return new CommitList(
        jdbi.withHandle(
            handle ->
                handle
                    .createQuery(NEWEST)
                    .bind("project", project)
                    .bind("table", name)
                    .bind("before", below)
                    .bind("limit", count)
                    .map(
                        (row, context) ->
                            new Commit(
                                row.getLong("commit_id"),
                                row.getTimestamp("committed_at").toInstant().toString(),
                                List.of((String[]) row.getArray("tables").getArray())))
                    .list()));
  }
}
