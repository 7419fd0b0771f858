package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.QservTransactions.Entry;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.Contributions;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/** The routes that show and cancel contributions. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class QueueResource {
  private final Calls calls;
  private final QservTransactions transactions;
  private final Descriptors descriptors;
  private final Contributions contributions;

  QueueResource(
      Calls calls,
      QservTransactions transactions,
      Descriptors descriptors,
      Contributions contributions) {
    this.calls = calls;
    this.transactions = transactions;
    this.descriptors = descriptors;
    this.contributions = contributions;
  }

  @GET
  @Path("/file-async/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: describe a contribution, as the worker does")
  public JsonNode qservFileStatus(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request, call -> show(call, "contrib", descriptors.require(call, Permission.READ, id)));
  }

  @GET
  @Path("/trans/contrib/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: describe a contribution, as the controller does")
  public JsonNode qservContribution(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> show(call, "contribution", descriptors.require(call, Permission.READ, id)));
  }

  @DELETE
  @Path("/file-async/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: cancel a contribution")
  public JsonNode qservCancelFile(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Contribution found = descriptors.require(call, Permission.WRITE, id);
          show(call, "contrib", contributions.cancel(found.id()));
        });
  }

  @GET
  @Path("/file-async/trans/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: describe a transaction's queued contributions")
  public JsonNode qservQueueStatus(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call ->
            showQueued(call, transactions.require(call, Permission.READ, CallParameters.id(id))));
  }

  @DELETE
  @Path("/file-async/trans/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: cancel a transaction's queued contributions")
  public JsonNode qservCancelQueue(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Entry transaction = transactions.require(call, Permission.WRITE, CallParameters.id(id));
          contributions.cancelQueued(transaction.id());
          showQueued(call, transaction);
        });
  }

  private static void show(Call call, String key, Contribution contribution) {
    call.reply().set(key, Descriptor.of(contribution).toJson(call));
  }

  private void showQueued(Call call, Entry transaction) {
    ArrayNode list = Calls.JSON.createArrayNode();
    descriptors.forEach(
        transaction.id(),
        descriptor -> {
          if (descriptor.contribution().async()) {
            Descriptors.append(list, descriptor, call);
          }
        });
    call.reply().set("contribs", list);
  }
}
