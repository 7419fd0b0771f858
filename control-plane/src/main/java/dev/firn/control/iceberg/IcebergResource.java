package dev.firn.control.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.HEAD;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.EntityTag;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Request;
import jakarta.ws.rs.core.Response;
import java.util.List;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.rest.CatalogHandlers;
import org.apache.iceberg.rest.Endpoint;
import org.apache.iceberg.rest.RESTCatalogProperties.SnapshotMode;
import org.apache.iceberg.rest.responses.ConfigResponse;
import org.apache.iceberg.rest.responses.LoadTableResponse;

/** The reading half of Iceberg's REST catalog protocol. Lists come whole, as it allows. */
@Path("/iceberg/v1")
@Produces(MediaType.APPLICATION_JSON)
public final class IcebergResource {
  /** A client that is told these refuses a write by itself, and asks for no views. */
  private static final List<Endpoint> ENDPOINTS =
      List.of(
          Endpoint.V1_LIST_NAMESPACES,
          Endpoint.V1_LOAD_NAMESPACE,
          Endpoint.V1_NAMESPACE_EXISTS,
          Endpoint.V1_LIST_TABLES,
          Endpoint.V1_LOAD_TABLE,
          Endpoint.V1_TABLE_EXISTS);

  private final Catalog catalog;

  public IcebergResource(Catalog catalog) {
    this.catalog = catalog;
  }

  @GET
  @Path("/config")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: get the endpoints that it serves")
  public String icebergConfig() {
    return IcebergJson.of(ConfigResponse.builder().withEndpoints(ENDPOINTS).build());
  }

  @GET
  @Path("/namespaces")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: list the projects that the key may read")
  public String icebergNamespaces(
      @Context Caller caller, @QueryParam("parent") @DefaultValue("") String parent) {
    return IcebergJson.of(
        CatalogHandlers.listNamespaces(
            seenBy(caller), parent.isEmpty() ? Namespace.empty() : namespace(parent)));
  }

  @GET
  @Path("/namespaces/{namespace}")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: get a project")
  public String icebergNamespace(@Context Caller caller, @PathParam("namespace") String name) {
    return IcebergJson.of(CatalogHandlers.loadNamespace(seenBy(caller), namespace(name)));
  }

  @HEAD
  @Path("/namespaces/{namespace}")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: ask whether a project exists")
  public void icebergNamespaceExists(@Context Caller caller, @PathParam("namespace") String name) {
    CatalogHandlers.namespaceExists(seenBy(caller), namespace(name));
  }

  @GET
  @Path("/namespaces/{namespace}/tables")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: list a project's tables")
  public String icebergTables(@Context Caller caller, @PathParam("namespace") String name) {
    return IcebergJson.of(CatalogHandlers.listTables(seenBy(caller), namespace(name)));
  }

  @GET
  @Path("/namespaces/{namespace}/tables/{table}")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: get a table's metadata")
  public Response icebergTable(
      @Context Caller caller,
      @Context Request request,
      @PathParam("namespace") String namespace,
      @PathParam("table") String table,
      @QueryParam("snapshots") @DefaultValue("all") String snapshots) {
    SnapshotMode mode = mode(snapshots);
    LoadTableResponse loaded =
        CatalogHandlers.loadTable(
            seenBy(caller), TableIdentifier.of(namespace(namespace), table), mode);
    EntityTag tag =
        new EntityTag(
            Hashing.sha256().hashString(mode + loaded.metadataLocation(), UTF_8).toString());
    Response.ResponseBuilder unchanged = request.evaluatePreconditions(tag);
    return (unchanged != null ? unchanged : Response.ok(IcebergJson.of(loaded))).tag(tag).build();
  }

  @HEAD
  @Path("/namespaces/{namespace}/tables/{table}")
  @Requires(Permission.READ)
  @Operation(summary = "Iceberg REST catalog: ask whether a table exists")
  public void icebergTableExists(
      @Context Caller caller,
      @PathParam("namespace") String namespace,
      @PathParam("table") String table) {
    CatalogHandlers.tableExists(seenBy(caller), TableIdentifier.of(namespace(namespace), table));
  }

  private ReadableCatalog seenBy(Caller caller) {
    return new ReadableCatalog(catalog, caller);
  }

  private static Namespace namespace(String text) {
    if (text.indexOf('\0') >= 0) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "A namespace cannot hold a NUL");
    }
    return Namespace.of(text.split(NestedNamespaces.SEPARATOR, -1));
  }

  private static SnapshotMode mode(String snapshots) {
    return switch (snapshots) {
      case "all" -> SnapshotMode.ALL;
      case "refs" -> SnapshotMode.REFS;
      default ->
          throw new FirnException(ErrorCode.INVALID_ARGUMENT, "snapshots must be all or refs");
    };
  }
}
