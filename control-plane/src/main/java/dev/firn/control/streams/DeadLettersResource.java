package dev.firn.control.streams;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;

/** Shows a project's batches that the job could not write. */
@Path("/api/v1/projects/{project}/dead-letters")
@Produces(MediaType.APPLICATION_JSON)
public final class DeadLettersResource {
  private static final int MAX_LISTED = 1_000;

  record DeadLetterList(long count, List<DeadLetters.DeadLetter> deadLetters) {}

  private final DeadLetters deadLetters;

  public DeadLettersResource(DeadLetters deadLetters) {
    this.deadLetters = deadLetters;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "Count the batches that could not be written, and list the newest 1,000")
  public DeadLetterList listDeadLetters(@PathParam("project") String project) {
    return new DeadLetterList(deadLetters.count(project), deadLetters.newest(project, MAX_LISTED));
  }
}
