package dev.firn.control.streams;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;

/** Tells a writer where to rewind to, so a key that may only write can read it too. */
@Path("/api/v1/projects/{project}/streams")
@Produces(MediaType.APPLICATION_JSON)
public final class StreamsResource {
  private final Streams streams;

  public StreamsResource(Streams streams) {
    this.streams = streams;
  }

  @GET
  @Path("/{stream}")
  @Requires(value = Permission.READ, or = Permission.WRITE)
  @Operation(summary = "Show a stream's accepted, committed and missing sequences")
  public StreamStatus describeStream(
      @PathParam("project") String project, @PathParam("stream") String stream) {
    return streams
        .status(new StreamName(project, stream))
        .orElseThrow(
            () ->
                new FirnException(ErrorCode.NOT_FOUND, "Stream " + stream + " does not exist")
                    .with("stream", stream));
  }
}
