package dev.firn.control.transactions;

import static java.util.Objects.requireNonNullElse;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.http.QueryParameters;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.ContributionRequest;
import dev.firn.control.transactions.queue.Contributions;
import dev.firn.control.transactions.request.BulkBody;
import dev.firn.control.transactions.request.BulkParameters;
import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Mode;
import dev.firn.core.transaction.Transaction;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.parameters.RequestBody;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.constraints.Max;
import jakarta.validation.constraints.Min;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.glassfish.jersey.server.ContainerRequest;
import org.jspecify.annotations.Nullable;

/** Takes, shows, retries and cancels a transaction's contributions. */
@Path("/api/v1/projects/{project}/transactions/{id}/contributions")
@Produces(MediaType.APPLICATION_JSON)
public final class ContributionsResource {
  private static final Set<String> PARAMETERS = Set.of("async", "max_retries");
  private static final int DEFAULT_RETRIES = 2;
  private static final int KEPT_WARNINGS = 64;

  /** How to ask for a {@code uri}, if a plain GET will not do. */
  record SourceRequest(
      @Nullable String method, @Nullable Map<String, String> headers, @Nullable String body) {}

  record ContributionList(List<ContributionReply> contributions) {}

  private final TransactionService transactions;
  private final Contributions contributions;
  private final Writers writers;

  ContributionsResource(
      TransactionService transactions, Contributions contributions, Writers writers) {
    this.transactions = transactions;
    this.contributions = contributions;
    this.writers = writers;
  }

  @POST
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(
      summary = "Contribute rows: the body, or with uri a file that Firn fetches",
      description = "With uri the body may be JSON with the source's method, headers and body.",
      parameters = {
        @Parameter(in = ParameterIn.QUERY, name = "table", required = true),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "mode",
            schema = @Schema(allowableValues = {"append", "merge", "overwrite"})),
        @Parameter(in = ParameterIn.QUERY, name = "uri"),
        @Parameter(in = ParameterIn.QUERY, name = "format"),
        @Parameter(in = ParameterIn.QUERY, name = "key"),
        @Parameter(in = ParameterIn.QUERY, name = "async", schema = @Schema(type = "boolean")),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "max_retries",
            schema = @Schema(type = "integer")),
        @Parameter(in = ParameterIn.HEADER, name = "Idempotency-Key")
      },
      requestBody = @RequestBody(content = @Content(mediaType = MediaType.WILDCARD)))
  @ApiResponse(
      responseCode = "200",
      description = "Finished",
      content = @Content(schema = @Schema(implementation = ContributionReply.class)))
  @ApiResponse(
      responseCode = "202",
      description = "Queued or still running",
      content = @Content(schema = @Schema(implementation = ContributionReply.class)))
  public Response contribute(
      @PathParam("project") String project,
      @PathParam("id") long id,
      @Context Caller caller,
      @Context ContainerRequest http)
      throws IOException {
    BulkParameters given = new BulkParameters(http, PARAMETERS);
    String uri = given.get("uri");
    if (uri != null) {
      Source source = source(uri, http);
      String type = given.contentTypeOf(source.redactedUrl(), null);
      return reply(
          contributions.submit(
              request(project, id, caller, given, source, type), null, given.idempotencyKey()));
    }
    try (BulkBody body = new BulkBody(http)) {
      ContributionRequest request =
          request(project, id, caller, given, Source.pushed(""), given.contentType());
      try (InputStream rows = body.open(writers.newTally(0))) {
        return reply(contributions.submit(request, rows, given.idempotencyKey()));
      }
    }
  }

  @GET
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "List a transaction's contributions, oldest first")
  public ContributionList listContributions(
      @PathParam("project") String project,
      @PathParam("id") long id,
      @QueryParam("status") Contribution.@Nullable Status status,
      @QueryParam("after") @DefaultValue("0") long after,
      @QueryParam("limit") @DefaultValue("1000") @Min(1) @Max(TransactionsResource.MAX_PAGE)
          int limit) {
    return new ContributionList(
        contributions.list(transactions.get(project, id).id(), status, after, limit).stream()
            .map(ContributionReply::of)
            .toList());
  }

  @GET
  @Path("/{contribution}")
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "Show a contribution")
  public ContributionReply getContribution(
      @PathParam("project") String project,
      @PathParam("id") long id,
      @PathParam("contribution") long contribution) {
    return ContributionReply.of(find(project, id, contribution));
  }

  @POST
  @Path("/{contribution}/retry")
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(summary = "Try a failed or cancelled contribution once more")
  @ApiResponse(
      responseCode = "200",
      description = "Finished; 202 if it is queued",
      content = @Content(schema = @Schema(implementation = ContributionReply.class)))
  public Response retryContribution(
      @PathParam("project") String project,
      @PathParam("id") long id,
      @PathParam("contribution") long contribution,
      @QueryParam("async") @Nullable Boolean async,
      @Context Caller caller) {
    Contribution last = find(project, id, contribution);
    caller.require(
        last.request().mode() == Mode.OVERWRITE ? Permission.OVERWRITE : Permission.WRITE);
    Contribution next = contributions.retry(last.id(), requireNonNullElse(async, last.async()));
    return reply(new Contributions.Submitted(next, false));
  }

  @POST
  @Path("/{contribution}/cancel")
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(summary = "Cancel a contribution, unless it has ended")
  public ContributionReply cancelContribution(
      @PathParam("project") String project,
      @PathParam("id") long id,
      @PathParam("contribution") long contribution) {
    return ContributionReply.of(contributions.cancel(find(project, id, contribution).id()));
  }

  private ContributionRequest request(
      String project,
      long id,
      Caller caller,
      BulkParameters given,
      Source source,
      @Nullable String contentType) {
    return new ContributionRequest(
        transactions.get(project, id).id(),
        new TableName(project, given.require("table")).table(),
        given.mode(caller),
        source,
        FormatParser.NAME,
        FormatParser.options(contentType, given.parserParameters()),
        given.flag("async"),
        given.number("max_retries", DEFAULT_RETRIES, ContributionRequest.MAX_RETRIES),
        KEPT_WARNINGS,
        Map.of());
  }

  private static Source source(String uri, ContainerRequest http) {
    if (!http.hasEntity()) {
      return Source.url(uri);
    }
    if (!MediaType.APPLICATION_JSON_TYPE.isCompatible(http.getMediaType())) {
      throw QueryParameters.invalid("uri", "takes no rows in the body, only JSON about the source");
    }
    SourceRequest request = http.readEntity(SourceRequest.class);
    Map<String, String> headers = requireNonNullElse(request.headers(), Map.of());
    return Source.url(
        uri,
        requireNonNullElse(request.method(), "GET"),
        headers.entrySet().stream()
            .map(header -> header.getKey() + ": " + requireNonNullElse(header.getValue(), ""))
            .toList(),
        requireNonNullElse(request.body(), ""));
  }

  private Contribution find(String project, long transactionId, long id) {
    return contributions
        .find(id)
        .filter(found -> found.project().equals(project))
        .filter(found -> found.request().transactionId() == transactionId)
        .orElseThrow(
            () ->
                new FirnException(
                    ErrorCode.NOT_FOUND,
                    "Transaction " + transactionId + " has no contribution " + id));
  }

  private static Response reply(Contributions.Submitted submitted) {
    Contribution contribution = submitted.contribution();
    Transaction.Failure failure = contribution.failure();
    if (failure != null) {
      FirnException error =
          failure
              .toException()
              .with("contribution_id", contribution.id())
              .with("status", contribution.status().name());
      throw failure.code() == ErrorCode.UNAVAILABLE
          ? error.withRetryAfter(Duration.ofSeconds(1))
          : error;
    }
    boolean finished = contribution.status() == Contribution.Status.FINISHED;
    return Response.status(finished ? Response.Status.OK : Response.Status.ACCEPTED)
        .entity(ContributionReply.of(submitted))
        .build();
  }
}
