package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.HostAndPort;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.QservTransactions.Entry;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.net.URI;
import java.util.List;

/** The controller's routes that allocate chunks and say where to send their rows. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class LocationResource {
  private final Calls calls;
  private final Databases databases;
  private final QservTransactions transactions;

  LocationResource(Calls calls, Databases databases, QservTransactions transactions) {
    this.calls = calls;
    this.databases = databases;
    this.transactions = transactions;
  }

  @POST
  @Path("/chunk")
  @ChecksOwnKey
  @Operation(summary = "Qserv: allocate a chunk")
  public JsonNode qservChunk(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Database database = scope(call, Permission.WRITE);
          int chunk = allocate(database, List.of(call.parameters().required("chunk"))).get(0);
          call.reply().set("location", location(request).put("chunk", chunk));
        });
  }

  @POST
  @Path("/chunks")
  @ChecksOwnKey
  @Operation(summary = "Qserv: allocate chunks")
  public JsonNode qservChunks(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          List<Integer> chunks =
              allocate(scope(call, Permission.WRITE), call.parameters().array("chunks"));
          ObjectNode location = location(request);
          ArrayNode locations = call.reply().putArray("locations");
          chunks.forEach(chunk -> locations.add(location.deepCopy().put("chunk", chunk)));
        });
  }

  @GET
  @Path("/regular")
  @ChecksOwnKey
  @Operation(summary = "Qserv: say where to send regular tables")
  public JsonNode qservRegular(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          scope(call, Permission.READ);
          call.reply().putArray("locations").add(location(request));
        });
  }

  private Database scope(Call call, Permission permission) {
    CallParameters given = call.parameters();
    if (given.has("database") || !given.has("transaction_id")) {
      return databases.require(call.database(permission)).unpublished();
    }
    Entry transaction =
        transactions.require(call, permission, given.whole("transaction_id", 0, Long.MAX_VALUE));
    if (transaction.ended()) {
      throw transaction.wrongState();
    }
    return databases.require(transaction.database()).unpublished();
  }

  private List<Integer> allocate(Database database, List<JsonNode> given) {
    List<Integer> chunks =
        given.stream()
            .map(number -> (int) CallParameters.whole("chunk", number, 0, Integer.MAX_VALUE))
            .toList();
    for (int chunk : chunks) {
      if (!database.stripes().hasChunk(chunk)) {
        throw CallParameters.invalid(
            "The chunk number %d is not valid for the %d stripes of database %s"
                .formatted(chunk, database.stripes().stripes(), database.name()));
      }
    }
    return databases.change(
        database.name(),
        locked -> {
          databases.allocate(locked.unpublished().name(), chunks);
          return chunks;
        });
  }

  /** The address by which the caller reached this replica, which works through any proxy. */
  static ObjectNode location(ContainerRequestContext request) {
    URI base = request.getUriInfo().getBaseUri();
    // URI finds no host in a name with an underscore, which containers often have.
    HostAndPort address = HostAndPort.fromString(base.getAuthority());
    String host = address.getHost();
    int port = address.getPortOrDefault("https".equals(base.getScheme()) ? 443 : 80);
    return Calls.JSON
        .createObjectNode()
        .put("worker", Descriptor.WORKER)
        .put("host", host)
        .put("host_name", host)
        .put("port", 0)
        .put("http_host", host)
        .put("http_host_name", host)
        .put("http_port", port);
  }
}
