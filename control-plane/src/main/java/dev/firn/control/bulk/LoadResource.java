package dev.firn.control.bulk;

import com.google.common.collect.ConcurrentHashMultiset;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.transactions.request.BulkBody;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.parameters.RequestBody;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.io.IOException;
import java.time.Duration;
import org.glassfish.jersey.server.ContainerRequest;

/** Loads any amount of rows as one commit. */
@Path("/api/v1/projects/{project}/load")
@Produces(MediaType.APPLICATION_JSON)
public final class LoadResource {
  private final Loader loader;
  private final int maxPerKey;
  private final ConcurrentHashMultiset<String> running = ConcurrentHashMultiset.create();

  LoadResource(Loader loader, int maxPerKey) {
    this.loader = loader;
    this.maxPerKey = maxPerKey;
  }

  @POST
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(
      summary = "Load rows into one or more tables as one commit",
      description = "The format's options, such as delimiter, are parameters too.",
      parameters = {
        @Parameter(in = ParameterIn.QUERY, name = "table"),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "mode",
            schema = @Schema(allowableValues = {"append", "merge", "overwrite"})),
        @Parameter(in = ParameterIn.QUERY, name = "branch"),
        @Parameter(in = ParameterIn.QUERY, name = "from"),
        @Parameter(in = ParameterIn.QUERY, name = "key"),
        @Parameter(in = ParameterIn.QUERY, name = "uri"),
        @Parameter(in = ParameterIn.QUERY, name = "upload_id"),
        @Parameter(in = ParameterIn.QUERY, name = "format"),
        @Parameter(in = ParameterIn.HEADER, name = "Idempotency-Key")
      },
      requestBody =
          @RequestBody(
              content = {
                @Content(mediaType = "application/x-ndjson"),
                @Content(mediaType = "application/json"),
                @Content(mediaType = "text/csv"),
                @Content(mediaType = "text/tab-separated-values"),
                @Content(mediaType = "application/vnd.apache.arrow.stream"),
                @Content(mediaType = "application/vnd.apache.parquet"),
                @Content(mediaType = "multipart/mixed")
              }))
  public Loader.Loaded load(
      @PathParam("project") String project, @Context Caller caller, @Context ContainerRequest http)
      throws IOException {
    try (BulkBody body = new BulkBody(http)) {
      LoadRequest request = LoadRequest.parse(project, caller, http);
      int observed = running.add(caller.keyId(), 1) + 1;
      try {
        if (observed > maxPerKey) {
          throw new FirnException(
                  ErrorCode.TOO_MANY_REQUESTS,
                  "For the budget max_loads_per_key, this key's loads at once are %d, over the limit of %d"
                      .formatted(observed, maxPerKey))
              .with("budget", "max_loads_per_key")
              .with("limit", maxPerKey)
              .with("observed", observed)
              .withRetryAfter(Duration.ofSeconds(1));
        }
        return loader.load(request, body);
      } finally {
        running.remove(caller.keyId());
      }
    }
  }
}
