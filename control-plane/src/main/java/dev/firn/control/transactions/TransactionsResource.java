package dev.firn.control.transactions;

import static java.util.Objects.requireNonNullElse;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.ContributionRows;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Transaction;
import io.swagger.v3.oas.annotations.Operation;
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
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.glassfish.jersey.server.ContainerRequest;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Begins, shows and ends transactions. */
@Path("/api/v1/projects/{project}/transactions")
@Produces(MediaType.APPLICATION_JSON)
public final class TransactionsResource {
  static final int MAX_PAGE = 1_000;

  record NewTransaction(
      @Nullable String branch, @Nullable String from, @Nullable Long timeoutSeconds) {}

  /** The counts of contributions are by status. */
  record TransactionReply(
      long id,
      Transaction.State state,
      String branch,
      @Nullable String from,
      @Nullable Long commitId,
      Transaction.@Nullable Failure error,
      Instant createdAt,
      @Nullable Instant finishedAt,
      Map<Contribution.Status, Long> contributions) {}

  record TransactionList(List<TransactionReply> transactions) {}

  private final Jdbi jdbi;
  private final TransactionService transactions;

  TransactionsResource(Jdbi jdbi, TransactionService transactions) {
    this.jdbi = jdbi;
    this.transactions = transactions;
  }

  @POST
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(
      summary = "Begin a transaction",
      requestBody =
          @RequestBody(content = @Content(schema = @Schema(implementation = NewTransaction.class))))
  @ApiResponse(
      responseCode = "201",
      description = "The transaction",
      content = @Content(schema = @Schema(implementation = TransactionReply.class)))
  public Response beginTransaction(
      @PathParam("project") String project, @Context ContainerRequest http) {
    NewTransaction request =
        http.hasEntity()
            ? http.readEntity(NewTransaction.class)
            : new NewTransaction(null, null, null);
    Long timeout = request.timeoutSeconds();
    Transaction begun =
        transactions.begin(
            project,
            requireNonNullElse(request.branch(), Branches.MAIN),
            request.from(),
            timeout == null ? null : Duration.ofSeconds(timeout));
    return Response.status(Response.Status.CREATED).entity(describe(begun)).build();
  }

  @GET
  @Requires(value = Permission.READ, or = Permission.WRITE)
  @Operation(summary = "List transactions, newest first")
  public TransactionList listTransactions(
      @PathParam("project") String project,
      @QueryParam("state") Transaction.@Nullable State state,
      @QueryParam("before") @Nullable Long before,
      @QueryParam("limit") @DefaultValue("100") @Min(1) @Max(MAX_PAGE) int limit) {
    return new TransactionList(
        transactions
            .list(project, state, requireNonNullElse(before, Long.MAX_VALUE), limit)
            .stream()
            .map(this::describe)
            .toList());
  }

  @GET
  @Path("/{id}")
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "Show a transaction")
  public TransactionReply getTransaction(
      @PathParam("project") String project, @PathParam("id") long id) {
    return describe(transactions.get(project, id));
  }

  @POST
  @Path("/{id}/commit")
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(summary = "Commit a transaction, and wait until its rows are queryable")
  public TransactionReply commitTransaction(
      @PathParam("project") String project, @PathParam("id") long id) {
    return describe(transactions.commit(transactions.get(project, id).id()));
  }

  @POST
  @Path("/{id}/abort")
  @Requires(value = Permission.WRITE, or = Permission.OVERWRITE)
  @Operation(summary = "Abort a transaction, and wait until its files are deleted")
  public TransactionReply abortTransaction(
      @PathParam("project") String project, @PathParam("id") long id) {
    return describe(transactions.abort(transactions.get(project, id).id()));
  }

  private TransactionReply describe(Transaction transaction) {
    return new TransactionReply(
        transaction.id(),
        transaction.state(),
        transaction.branch(),
        transaction.forkFrom(),
        transaction.commitId(),
        transaction.failure(),
        transaction.createdAt(),
        transaction.finishedAt(),
        jdbi.withHandle(handle -> ContributionRows.countByStatus(handle, transaction.id())));
  }
}
