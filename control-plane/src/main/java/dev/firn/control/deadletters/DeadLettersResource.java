package dev.firn.control.deadletters;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.deadletters.DeadLetterStore.Order;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.Receipt;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.DELETE;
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
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lists, replays and discards a project's batches that the job could not write. */
@Path("/api/v1/projects/{project}/dead-letters")
@Produces(MediaType.APPLICATION_JSON)
public final class DeadLettersResource {
  private static final int MAX_LISTED = 1_000;

  record DeadLetterList(long count, List<DeadLetter> deadLetters) {}

  /** {@code duplicate} says that an earlier call made the replay. */
  @JsonInclude(JsonInclude.Include.NON_NULL)
  record Replayed(String id, boolean duplicate, @Nullable Long commitId) {}

  private final DeadLetterService letters;
  private final CommitWaiter waiter;

  public DeadLettersResource(DeadLetterService letters, CommitWaiter waiter) {
    this.letters = letters;
    this.waiter = waiter;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "Count the batches that could not be written, and list 1,000 of them")
  public DeadLetterList listDeadLetters(
      @PathParam("project") String project,
      @QueryParam("order") @DefaultValue("newest") String order) {
    return list(project, order);
  }

  @POST
  @Path("/{id}/replay")
  @Requires(Permission.WRITE)
  @Operation(summary = "Send a dead letter to its table again, once however often this is called")
  @ApiResponse(
      responseCode = "202",
      description = "It is on the log",
      content = @Content(schema = @Schema(implementation = Replayed.class)))
  @ApiResponse(responseCode = "200", description = "With wait=true: its rows can be queried")
  public Response replayDeadLetter(
      @Context Caller caller,
      @PathParam("project") String project,
      @PathParam("id") String id,
      @QueryParam("wait") @DefaultValue("false") String wait) {
    return replay(caller, project, id, wait);
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.OVERWRITE)
  @Operation(summary = "Discard a dead letter and its bytes")
  @ApiResponse(responseCode = "204", description = "Discarded")
  public void discardDeadLetter(
      @Context Caller caller, @PathParam("project") String project, @PathParam("id") String id) {
    letters.discard(caller, project, id);
  }

  DeadLetterList list(@Nullable String project, String order) {
    Order chosen = isFirst("order", order, "newest", "oldest") ? Order.NEWEST : Order.OLDEST;
    return new DeadLetterList(
        letters.store().countOpen(project), letters.store().listOpen(project, chosen, MAX_LISTED));
  }

  Response replay(Caller caller, @Nullable String project, String id, String wait) {
    boolean waits = isFirst("wait", wait, "true", "false");
    Receipt receipt = letters.replay(caller, project, id);
    return Response.status(waits ? Response.Status.OK : Response.Status.ACCEPTED)
        .entity(new Replayed(id, receipt.duplicate(), waits ? waiter.await(receipt) : null))
        .build();
  }

  private static boolean isFirst(String name, String value, String first, String second) {
    if (!value.equals(first) && !value.equals(second)) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, name + " must be " + first + " or " + second)
          .with(name, value);
    }
    return value.equals(first);
  }
}
