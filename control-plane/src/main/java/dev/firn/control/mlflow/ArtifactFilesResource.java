package dev.firn.control.mlflow;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.uploads.Declaration;
import dev.firn.control.uploads.FileTree;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.store.Downloads;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.UriInfo;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;

/** The files of the artifact proxy. */
@Path(MlflowApi.PROXY + "/artifacts/{path: .+}")
public final class ArtifactFilesResource {
  private static final String ROOT = MlflowApi.PROXY + "/artifacts/";

  private final ArtifactPaths paths;
  private final FileTree files;

  ArtifactFilesResource(ArtifactPaths paths, FileTree files) {
    this.paths = paths;
    this.files = files;
  }

  /** Reads the servlet's stream, so that the bytes are stored as sent and never inflated. */
  @PUT
  @Produces(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: store an artifact, in place of any at this path")
  public Map<String, Object> putMlflowArtifact(
      @Context Caller caller, @Context UriInfo uri, @Context HttpServletRequest request)
      throws IOException {
    ArtifactPaths.Place file = place(caller, Permission.WRITE, uri);
    if (file.path().isEmpty()) {
      throw MlflowApi.invalid("The path names no file");
    }
    long length = request.getContentLengthLong();
    files.write(
        file.owner(),
        new Declaration(
            file.path(),
            Objects.requireNonNullElse(request.getContentType(), Declaration.DEFAULT_CONTENT_TYPE),
            new Fingerprint(length < 0 ? null : length, null),
            null,
            null),
        request.getInputStream());
    return Map.of();
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: download an artifact")
  public Response getMlflowArtifact(@Context Caller caller, @Context UriInfo uri) {
    ArtifactPaths.Place place = place(caller, Permission.READ, uri);
    Upload file =
        files
            .find(place.owner(), place.path())
            .orElseThrow(() -> MlflowApi.notFound("Artifact", place.path()));
    return Downloads.asAttachment(
            Response.ok(files.open(file), file.contentType()), Downloads.disposition(file.name()))
        .header(HttpHeaders.CONTENT_LENGTH, file.fingerprint().sizeBytes())
        .build();
  }

  @DELETE
  @Produces(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: delete an artifact or a folder of them")
  public Map<String, Object> deleteMlflowArtifact(@Context Caller caller, @Context UriInfo uri) {
    ArtifactPaths.Place place = place(caller, Permission.WRITE, uri);
    files.delete(place.owner(), place.path());
    return Map.of();
  }

  /** A path parameter would lose what follows a semicolon in a file's name. */
  private ArtifactPaths.Place place(Caller caller, Permission permission, UriInfo uri) {
    String path = "/" + uri.getPath();
    return paths.resolve(
        caller, permission, path.startsWith(ROOT) ? path.substring(ROOT.length()) : path);
  }
}
