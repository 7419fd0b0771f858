package dev.firn.control.bulk;

import static java.util.Objects.requireNonNull;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.transactions.TransactionService;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Transactions;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Lists, merges and deletes branches. A load or a transaction makes one. */
@Path("/api/v1/projects/{project}/branches")
@Produces(MediaType.APPLICATION_JSON)
public final class BranchesResource {
  record BranchList(List<Branches.Branch> branches) {}

  record BranchCommit(long commitId) {}

  private final Jdbi jdbi;
  private final TransactionService transactions;

  BranchesResource(Jdbi jdbi, TransactionService transactions) {
    this.jdbi = jdbi;
    this.transactions = transactions;
  }

  @GET
  @Requires(value = Permission.READ, or = Permission.WRITE)
  @Operation(summary = "List the branches other than main")
  public BranchList listBranches(@PathParam("project") String project) {
    return new BranchList(jdbi.withHandle(handle -> Branches.list(handle, project)));
  }

  @POST
  @Path("/{name}/merge")
  @Requires(Permission.WRITE)
  @Operation(summary = "Merge a branch into the one it was forked from, and delete it")
  public BranchCommit mergeBranch(
      @PathParam("project") String project, @PathParam("name") String name) {
    return commit(project, name, handle -> Transactions.beginBranchMerge(handle, project, name));
  }

  @DELETE
  @Path("/{name}")
  @Requires(Permission.OVERWRITE)
  @Operation(summary = "Delete a branch and its rows")
  @ApiResponse(responseCode = "204", description = "Deleted")
  public void deleteBranch(@PathParam("project") String project, @PathParam("name") String name) {
    commit(project, name, handle -> Transactions.beginBranchDeletion(handle, project, name));
  }

  private BranchCommit commit(String project, String name, ToLongFunction<Handle> begin) {
    if (Branches.checkName(name).equals(Branches.MAIN)) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "Branch main cannot be merged or deleted");
    }
    if (!jdbi.withHandle(handle -> Branches.exists(handle, project, name))) {
      throw Branches.notFound(project, name);
    }
    return new BranchCommit(requireNonNull(transactions.beginAndCommit(begin).commitId()));
  }
}
