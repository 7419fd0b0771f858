package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.io.ByteStreams;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.http.BodyDecoder;
import dev.firn.control.rows.Bodies;
import dev.firn.control.rows.Body;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.queue.ContributionRequest;
import dev.firn.control.transactions.queue.Contributions;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** The worker's routes that start or retry a contribution. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class SubmitResource {
  private final Calls calls;
  private final Submissions submissions;
  private final Descriptors descriptors;
  private final Contributions contributions;
  private final Bodies bodies;
  private final long maxBodyBytes;

  SubmitResource(
      Calls calls,
      Submissions submissions,
      Descriptors descriptors,
      Contributions contributions,
      Bodies bodies,
      long maxBodyBytes) {
    this.calls = calls;
    this.submissions = submissions;
    this.descriptors = descriptors;
    this.contributions = contributions;
    this.bodies = bodies;
    this.maxBodyBytes = maxBodyBytes;
  }

  @POST
  @Path("/file")
  @ChecksOwnKey
  @Operation(summary = "Qserv: load a file by its URL, and wait")
  public JsonNode qservLoadFile(@Context ContainerRequestContext request) {
    return calls.answer(request, call -> submit(call, submissions.byReference(call, false), null));
  }

  @POST
  @Path("/file-async")
  @ChecksOwnKey
  @Operation(summary = "Qserv: queue a file by its URL")
  public JsonNode qservQueueFile(@Context ContainerRequestContext request) {
    return calls.answer(request, call -> submit(call, submissions.byReference(call, true), null));
  }

  @PUT
  @Path("/file/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: read a contribution's source again, and wait")
  public JsonNode qservRetryFile(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(request, call -> retry(call, id, false));
  }

  @PUT
  @Path("/file-async/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: queue a contribution again")
  public JsonNode qservRequeueFile(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(request, call -> retry(call, id, true));
  }

  @POST
  @Path("/data")
  @ChecksOwnKey
  @Operation(summary = "Qserv: load JSON rows")
  public JsonNode qservLoadRows(
      @Context ContainerRequestContext request, @Context HttpServletRequest connection) {
    return CallReply.around(
        envelope -> {
          try (Body body = bodies.read(BodyDecoder.open(request, maxBodyBytes))) {
            Call call = calls.admit(request, DataBody.parameters(body.open()), envelope);
            submit(call, submissions.jsonRows(call, connection.getRemoteAddr()), body.open());
          }
        });
  }

  @POST
  @Path("/csv")
  @ChecksOwnKey
  @Operation(summary = "Qserv: load the file of a multipart form")
  public JsonNode qservLoadUpload(
      @Context ContainerRequestContext request, @Context HttpServletRequest connection) {
    return CallReply.around(
        envelope -> {
          // The contribution's own budget bounds the file.
          try (InputStream body = BodyDecoder.open(request, Long.MAX_VALUE)) {
            MultipartForm form =
                new MultipartForm(request.getHeaderString(HttpHeaders.CONTENT_TYPE), body);
            Call call = calls.admit(request, form.fields(), envelope);
            try {
              submit(
                  call,
                  submissions.uploadedFile(call, connection.getRemoteAddr(), form.filename()),
                  form.file());
            } finally {
              skipRest(body);
            }
          }
        });
  }

  /** Many clients read no reply until they have sent everything. */
  private void skipRest(InputStream body) {
    try {
      ByteStreams.exhaust(ByteStreams.limit(body, maxBodyBytes));
    } catch (IOException | FirnException ignored) {
      // The sender is gone, and the contribution's outcome is already recorded.
    }
  }

  private void retry(Call call, String id, boolean async) {
    Contribution contribution = descriptors.require(call, Permission.WRITE, id);
    if (contribution.status() != Status.READ_FAILED) {
      call.reply().set("contrib", Descriptor.of(contribution).toJson(call));
      call.envelope()
          .fail(
              "Contribution %s is %s; only READ_FAILED can be retried"
                  .formatted(id, contribution.status()));
      return;
    }
    report(call, contributions.retry(contribution.id(), async));
  }

  private void submit(Call call, ContributionRequest request, @Nullable InputStream body) {
    report(call, contributions.submit(request, body));
  }

  /** What becomes of a queued contribution is for polling to tell, however soon it happens. */
  private static void report(Call call, Contribution contribution) {
    Descriptor descriptor = Descriptor.of(contribution);
    Status status = contribution.status();
    call.reply().set("contrib", descriptor.toJson(call));
    if (contribution.async() ? status == Status.CREATE_FAILED : status != Status.FINISHED) {
      call.envelope()
          .fail(
              status == Status.IN_PROGRESS
                  ? "The contribution was interrupted"
                  : descriptor.error());
      if (status == Status.READ_FAILED) {
        descriptor.addFailure(call.envelope().errorDetails());
      }
    }
  }
}
