package dev.firn.control.uploads;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.uploads.store.PresignedUrl;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.ws.rs.Consumes;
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
import java.net.URI;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A project's own uploads. */
@Path("/api/v1/projects/{project}/uploads")
@Produces(MediaType.APPLICATION_JSON)
public final class UploadsResource {
  record NewUpload(
      @NotNull String name,
      @Nullable String contentType,
      @Nullable Long sizeBytes,
      @Nullable String md5Checksum) {}

  record SentBytes(@Nullable Long sizeBytes, @Nullable String md5Checksum) {}

  record UploadView(
      UUID uploadId,
      String name,
      String contentType,
      String state,
      @Nullable Long sizeBytes,
      @Nullable String md5Checksum,
      Instant createdAt,
      @Nullable Instant finalizedAt) {}

  record UploadList(List<UploadView> uploads, @Nullable String nextPageToken) {}

  record Download(URI downloadUrl, Instant expiresAt) {}

  private final Uploads uploads;

  UploadsResource(Uploads uploads) {
    this.uploads = uploads;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Create an upload")
  @ApiResponse(
      responseCode = "201",
      description = "Where to PUT the bytes",
      content = @Content(schema = @Schema(implementation = Uploads.UploadTicket.class)))
  public Response createUpload(@PathParam("project") String project, @Valid NewUpload request) {
    Declaration declared =
        new Declaration(
            request.name(),
            Objects.requireNonNullElse(request.contentType(), Declaration.DEFAULT_CONTENT_TYPE),
            new Fingerprint(request.sizeBytes(), request.md5Checksum()),
            null,
            null);
    return Response.status(Response.Status.CREATED)
        .entity(uploads.create(Owner.ofProject(project), declared))
        .build();
  }

  @POST
  @Path("/{id}/finalize")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Check an upload's bytes and make them permanent")
  public UploadView finalizeUpload(
      @PathParam("project") String project, @PathParam("id") String id, SentBytes sent) {
    return view(
        uploads.finalizeUpload(
            uploads.get(Owner.ofProject(project), id),
            new Fingerprint(sent.sizeBytes(), sent.md5Checksum())));
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List uploads, oldest first")
  public UploadList listUploads(
      @PathParam("project") String project,
      @QueryParam("page_token") @Nullable String pageToken,
      @QueryParam("limit") @DefaultValue("1000") int limit) {
    Uploads.Page page = uploads.list(Owner.ofProject(project), pageToken, limit);
    return new UploadList(
        page.uploads().stream().map(UploadsResource::view).toList(), page.nextPageToken());
  }

  @GET
  @Path("/{id}")
  @Requires(Permission.READ)
  @Operation(summary = "Get an upload")
  public UploadView getUpload(@PathParam("project") String project, @PathParam("id") String id) {
    return view(uploads.get(Owner.ofProject(project), id));
  }

  @GET
  @Path("/{id}/download")
  @Requires(Permission.READ)
  @Operation(summary = "Get a presigned URL for a finalized upload's bytes")
  public Download downloadUpload(@PathParam("project") String project, @PathParam("id") String id) {
    PresignedUrl get = uploads.downloadUrl(uploads.get(Owner.ofProject(project), id));
    return new Download(get.url(), get.expiresAt());
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.WRITE)
  @Operation(summary = "Delete an upload; a finalized one needs the overwrite permission too")
  @ApiResponse(responseCode = "204", description = "Deleted")
  public void deleteUpload(
      @Context Caller caller, @PathParam("project") String project, @PathParam("id") String id) {
    Upload upload = uploads.get(Owner.ofProject(project), id);
    if (upload.isFinalized()) {
      caller.require(Permission.OVERWRITE, project);
    }
    uploads.delete(upload);
  }

  private static UploadView view(Upload upload) {
    return new UploadView(
        upload.id(),
        upload.name(),
        upload.contentType(),
        upload.isFinalized() ? "finalized" : "open",
        upload.fingerprint().sizeBytes(),
        upload.fingerprint().md5Checksum(),
        upload.createdAt(),
        upload.finalizedAt());
  }
}
