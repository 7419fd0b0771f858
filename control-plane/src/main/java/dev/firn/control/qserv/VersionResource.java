package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.NeedsNoKey;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;

/** Says which version of Qserv's API this is. */
@Path("/meta/version")
@Produces(MediaType.APPLICATION_JSON)
public final class VersionResource {
  private final int schemaVersion;

  VersionResource(int schemaVersion) {
    this.schemaVersion = schemaVersion;
  }

  @GET
  @NeedsNoKey
  @Operation(summary = "Qserv: get the API's version")
  public JsonNode qservVersion() {
    return CallReply.around(
        envelope ->
            envelope
                .payload()
                .put("kind", "replication-controller")
                .put("id", Descriptor.WORKER)
                .put("instance_id", Descriptor.WORKER)
                .put("version", Calls.MAX_VERSION)
                .put("database_schema_version", schemaVersion));
  }
}
