package dev.firn.control.mlflow;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.uploads.FileTree;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.UriInfo;
import java.util.Map;

/** Lists the folders of the artifact proxy. */
@Path(MlflowApi.PROXY + "/artifacts")
@Produces(MediaType.APPLICATION_JSON)
public final class ArtifactFoldersResource {
  private final ArtifactPaths paths;
  private final FileTree files;

  ArtifactFoldersResource(ArtifactPaths paths, FileTree files) {
    this.paths = paths;
    this.files = files;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: list a folder of artifacts")
  public Map<String, Object> listMlflowFolder(@Context Caller caller, @Context UriInfo uri) {
    ArtifactPaths.Place folder =
        paths.resolve(caller, Permission.READ, Message.ofQuery(uri).requiredText("path"));
    return Map.of("files", ArtifactPaths.describe("", files.list(folder.owner(), folder.path())));
  }
}
