package dev.firn.control.runs.http;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.runs.RunArtifacts;
import dev.firn.control.runs.Warning;
import dev.firn.control.uploads.Declaration;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.Uploads;
import dev.firn.control.uploads.store.PresignedUrl;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The HTTP face of {@link RunArtifacts}. */
@Path("/api/v1/runs/{id}/artifacts")
@Produces(MediaType.APPLICATION_JSON)
public final class ArtifactsResource {
  record NewArtifact(
      @NotNull String name,
      @Nullable String type,
      @Nullable String mimeType,
      @Nullable Long expectedSizeBytes,
      @Nullable String md5Checksum,
      @Nullable Long step) {}

  record SentArtifact(@Nullable Long actualSizeBytes, @Nullable String md5Checksum) {}

  @JsonInclude(JsonInclude.Include.NON_NULL)
  record Artifact(
      UUID uploadId,
      String name,
      @Nullable String type,
      String mimeType,
      @Nullable Long sizeBytes,
      @Nullable String md5Checksum,
      @Nullable Long step,
      Instant createdAt,
      @Nullable URI downloadUrl,
      @Nullable Instant expiresAt) {

    static Artifact of(Upload upload, @Nullable PresignedUrl download) {
      return new Artifact(
          upload.id(),
          upload.name(),
          upload.artifactType(),
          upload.contentType(),
          upload.fingerprint().sizeBytes(),
          upload.fingerprint().md5Checksum(),
          upload.step(),
          upload.createdAt(),
          download == null ? null : download.url(),
          download == null ? null : download.expiresAt());
    }
  }

  record FinalizedArtifact(Artifact artifact, List<Warning> warnings) {}

  record ArtifactList(List<Artifact> artifacts, @Nullable String nextPageToken) {}

  private final RunArtifacts artifacts;

  public ArtifactsResource(RunArtifacts artifacts) {
    this.artifacts = artifacts;
  }

  @POST
  @Path("/uploads")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Get a presigned URL to PUT an artifact to")
  public Uploads.UploadTicket createArtifactUpload(
      @Context Caller caller, @PathParam("id") String id, @Valid NewArtifact request) {
    return artifacts.create(
        caller,
        id,
        new Declaration(
            request.name(),
            Objects.requireNonNullElse(request.mimeType(), Declaration.DEFAULT_CONTENT_TYPE),
            new Fingerprint(request.expectedSizeBytes(), request.md5Checksum()),
            request.type(),
            request.step()));
  }

  @POST
  @Path("/uploads/{upload_id}/finalize")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Check an artifact's bytes and make them permanent")
  public FinalizedArtifact finalizeArtifactUpload(
      @Context Caller caller,
      @PathParam("id") String id,
      @PathParam("upload_id") String uploadId,
      SentArtifact sent) {
    RunArtifacts.Finalized done =
        artifacts.finalizeUpload(
            caller, id, uploadId, new Fingerprint(sent.actualSizeBytes(), sent.md5Checksum()));
    return new FinalizedArtifact(Artifact.of(done.artifact(), null), done.warnings());
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List a run's artifacts, oldest first, with presigned download URLs")
  public ArtifactList listArtifacts(
      @Context Caller caller,
      @PathParam("id") String id,
      @QueryParam("page_token") @Nullable String pageToken,
      @QueryParam("limit") @DefaultValue("1000") int limit) {
    RunArtifacts.Page page = artifacts.list(caller, id, pageToken, limit);
    return new ArtifactList(
        page.artifacts().stream().map(one -> Artifact.of(one.artifact(), one.download())).toList(),
        page.nextPageToken());
  }
}
