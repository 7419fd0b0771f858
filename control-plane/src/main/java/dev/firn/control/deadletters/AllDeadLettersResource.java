package dev.firn.control.deadletters;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.deadletters.DeadLettersResource.DeadLetterList;
import dev.firn.control.deadletters.DeadLettersResource.Replayed;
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

/** The same routes for an administrator, over the letters of every project and those of none. */
@Path("/api/v1/dead-letters")
@Produces(MediaType.APPLICATION_JSON)
public final class AllDeadLettersResource {
  private final DeadLetterService letters;
  private final DeadLettersResource routes;

  public AllDeadLettersResource(DeadLetterService letters, DeadLettersResource routes) {
    this.letters = letters;
    this.routes = routes;
  }

  @GET
  @Requires(Permission.ADMIN)
  @Operation(summary = "List the dead letters of every project and of none")
  public DeadLetterList listAllDeadLetters(
      @Context Caller caller, @QueryParam("order") @DefaultValue("newest") String order) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    return routes.list(null, order);
  }

  @POST
  @Path("/{id}/replay")
  @Requires(Permission.ADMIN)
  @Operation(summary = "Replay a dead letter of any project or of none")
  @ApiResponse(
      responseCode = "202",
      description = "It is on the log",
      content = @Content(schema = @Schema(implementation = Replayed.class)))
  @ApiResponse(responseCode = "200", description = "With wait=true: its rows can be queried")
  public Response replayAnyDeadLetter(
      @Context Caller caller,
      @PathParam("id") String id,
      @QueryParam("wait") @DefaultValue("false") String wait) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    return routes.replay(caller, null, id, wait);
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.ADMIN)
  @Operation(summary = "Discard a dead letter of any project or of none")
  @ApiResponse(responseCode = "204", description = "Discarded")
  public void discardAnyDeadLetter(@Context Caller caller, @PathParam("id") String id) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    letters.discard(caller, null, id);
  }
}
