package dev.firn.control.export;

import com.google.common.base.Throwables;
import com.google.common.io.CountingOutputStream;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.export.write.ExportFormat;
import dev.firn.control.export.write.Layout;
import dev.firn.control.export.write.RowOutput;
import dev.firn.control.export.write.TableRows;
import dev.firn.control.history.History;
import dev.firn.control.history.ReadPoint;
import dev.firn.control.history.TableSnapshot;
import dev.firn.control.http.Failures;
import dev.firn.control.http.QueryParameters;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.StreamingOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.EofException;
import org.glassfish.jersey.message.internal.AcceptableMediaType;
import org.glassfish.jersey.server.CloseableService;
import org.glassfish.jersey.server.ContainerRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Streams a table, or all of a project's, as it stood at one commit. */
@Path("/api/v1/projects/{project}/export")
public final class ExportResource {
  private static final Logger LOG = LoggerFactory.getLogger(ExportResource.class);
  private static final List<String> PARAMETERS =
      List.of("table", "branch", "at", "escape_formulas");

  private final Catalog catalog;
  private final History history;
  private final StreamSlots slots;

  ExportResource(Catalog catalog, History history, StreamSlots slots) {
    this.catalog = catalog;
    this.history = history;
    this.slots = slots;
  }

  @GET
  @Produces(MediaType.WILDCARD)
  @Requires(Permission.READ)
  @Operation(summary = "Stream a table, or all tables as {table, data} lines, at one commit")
  @ApiResponse(
      responseCode = "200",
      description = "The rows; the header Firn-Commit-Id names the commit",
      content = {
        @Content(mediaType = "application/x-ndjson"),
        @Content(mediaType = "text/csv"),
        @Content(mediaType = "application/vnd.apache.arrow.stream"),
        @Content(mediaType = "application/vnd.apache.parquet")
      })
  @Parameter(in = ParameterIn.QUERY, name = "table")
  @Parameter(in = ParameterIn.QUERY, name = "branch")
  @Parameter(in = ParameterIn.QUERY, name = "at")
  @Parameter(in = ParameterIn.QUERY, name = "escape_formulas")
  public Response export(
      @PathParam("project") String project,
      @Context ContainerRequest request,
      @Context HttpServletRequest servlet,
      @Context CloseableService atEnd) {
    QueryParameters given =
        new QueryParameters(request.getUriInfo().getQueryParameters(), PARAMETERS);
    String table = given.text("table").orElse(null);
    if (servlet.getProtocol().equals("HTTP/1.0")) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "An export needs HTTP/1.1 or later: in HTTP/1.0 a cut reply looks complete");
    }
    Layout layout =
        new Layout(
            negotiate(
                request.getQualifiedAcceptableMediaTypes(),
                table == null ? List.of(ExportFormat.NDJSON) : List.of(ExportFormat.values())),
            given.flag("escape_formulas"));
    ContentCoding coding =
        ContentCoding.negotiate(request.getHeaderString(HttpHeaders.ACCEPT_ENCODING));
    ReadPoint point =
        ReadPoint.of(
            given.text("branch").orElse(null),
            given.text("at").isEmpty() ? null : given.number("at", 0, Long.MAX_VALUE, 0));

    StreamSlots.Slot slot = slots.take();
    atEnd.add(slot);
    History.View view = history.view(point);
    List<TableSnapshot> tables = view.read(project, table == null ? List.of() : List.of(table));
    slot.pin(tables);

    EndPoint connection =
        ServletContextRequest.getServletContextRequest(servlet)
            .getConnectionMetaData()
            .getConnection()
            .getEndPoint();
    StreamingOutput body =
        out -> {
          try (slot) {
            send(
                out,
                connection,
                coding,
                rows -> write(tables, table == null ? null : layout, rows));
          }
        };
    return Response.ok(body, layout.format().contentType())
        .header("Firn-Commit-Id", view.state().commitId())
        .header(HttpHeaders.VARY, "Accept, Accept-Encoding")
        .header(
            HttpHeaders.CONTENT_ENCODING, coding == ContentCoding.IDENTITY ? null : coding.label())
        // Or with Connection: close, Jetty would mark the reply's end by closing, as a failure
        // does.
        .header("Transfer-Encoding", servlet.getProtocol().equals("HTTP/1.1") ? "chunked" : null)
        .build();
  }

  private static ExportFormat negotiate(
      List<AcceptableMediaType> accepted, List<ExportFormat> offered) {
    List<MediaType> refused =
        accepted.stream()
            .filter(type -> type.getQuality() == 0 && !type.isWildcardSubtype())
            .map(MediaType.class::cast)
            .toList();
    for (AcceptableMediaType wanted : accepted) {
      for (ExportFormat format : offered) {
        MediaType type = MediaType.valueOf(format.mediaType());
        if (wanted.getQuality() > 0
            && wanted.isCompatible(type)
            && refused.stream().noneMatch(type::isCompatible)) {
          return format;
        }
      }
    }
    List<String> supported = offered.stream().map(ExportFormat::mediaType).toList();
    throw new FirnException(
            ErrorCode.NOT_ACCEPTABLE,
            "Set Accept to one of "
                + String.join(", ", supported)
                + (offered.size() == 1 ? ", or name a table for the other formats" : ""))
        .with("supported", supported);
  }

  /** With no layout, each row is labelled with its table. */
  private void write(List<TableSnapshot> tables, @Nullable Layout layout, OutputStream out)
      throws IOException {
    for (TableSnapshot table : tables) {
      try (TableRows rows = new TableRows(catalog, table);
          RowOutput output =
              layout == null
                  ? Layout.openLabelled(table.name().table(), table.schema(), out)
                  : layout.open(table.schema(), out)) {
        while (rows.hasNext()) {
          output.add(rows.next());
        }
        output.finish();
      }
    }
  }

  /** Once bytes are out, Jersey would end a failed reply like any other, so this cuts it first. */
  private static void send(
      OutputStream out, EndPoint connection, ContentCoding coding, ObjectStore.Content content)
      throws IOException {
    CountingOutputStream sent = new CountingOutputStream(out);
    try {
      coding.write(sent, content);
    } catch (IOException | RuntimeException | Error e) {
      boolean clientLeft =
          Throwables.getCausalChain(e).stream()
              .anyMatch(
                  cause -> cause instanceof EofException || cause instanceof TimeoutException);
      if (sent.getCount() == 0 && !clientLeft) {
        throw Failures.explain(e);
      }
      connection.close(e);
      if (!clientLeft) {
        LOG.error("An export failed after {} bytes", sent.getCount(), e);
      }
    }
  }
}
