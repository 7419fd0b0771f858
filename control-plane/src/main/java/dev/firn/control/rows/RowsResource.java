package dev.firn.control.rows;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.core.catalog.TableName;
import dev.firn.core.format.RowEncoder;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.Explode;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import io.swagger.v3.oas.annotations.enums.ParameterStyle;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.parameters.RequestBody;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.glassfish.jersey.server.ContainerRequest;
import org.jspecify.annotations.Nullable;

/** Takes rows over HTTP, one batch a request. */
@Path("/api/v1/projects/{project}/tables/{table}/rows")
@Produces(MediaType.APPLICATION_JSON)
public final class RowsResource {
  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  record RowsReply(
      long accepted, boolean duplicate, @Nullable Long commitId, List<String> warnings) {}

  record Answer(int status, byte[] json) {}

  private final Bodies bodies;
  private final RowWriter writer;
  private final CommitWaiter waiter;
  private final ObjectWriter replies;

  public RowsResource(Bodies bodies, RowWriter writer, CommitWaiter waiter, ObjectMapper json) {
    this.bodies = bodies;
    this.writer = writer;
    this.waiter = waiter;
    this.replies = json.writerFor(RowsReply.class);
  }

  @POST
  @Requires(Permission.WRITE)
  @Operation(
      summary = "Write rows, creating the table or new columns if need be",
      parameters = {
        @Parameter(in = ParameterIn.QUERY, name = "stream", schema = @Schema(type = "string")),
        @Parameter(in = ParameterIn.QUERY, name = "batch_id", schema = @Schema(type = "string")),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "sequence",
            schema = @Schema(type = "integer", format = "int64", minimum = "0")),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "op",
            schema = @Schema(allowableValues = {"upsert", "patch", "delete"})),
        @Parameter(in = ParameterIn.QUERY, name = "wait", schema = @Schema(type = "boolean")),
        @Parameter(
            in = ParameterIn.QUERY,
            name = "options",
            description = "The format's options, such as delimiter, each as a parameter",
            style = ParameterStyle.FORM,
            explode = Explode.TRUE,
            schema = @Schema(type = "object"))
      },
      requestBody =
          @RequestBody(
              content = {
                @Content(mediaType = "application/x-ndjson"),
                @Content(mediaType = "application/json"),
                @Content(mediaType = "text/csv"),
                @Content(mediaType = "text/tab-separated-values"),
                @Content(mediaType = "application/vnd.apache.arrow.stream")
              }))
  @ApiResponse(
      responseCode = "202",
      description = "The rows are on the log",
      content = @Content(schema = @Schema(implementation = RowsReply.class)))
  @ApiResponse(
      responseCode = "200",
      description = "With wait=true: the rows can be queried",
      content = @Content(schema = @Schema(implementation = RowsReply.class)))
  public Response writeRows(
      @PathParam("project") String project,
      @PathParam("table") String table,
      @Context ContainerRequest http)
      throws IOException {
    TableName name = new TableName(project, table);
    RowsRequest request =
        RowsRequest.parse(
            name,
            http.getHeaderString(HttpHeaders.CONTENT_TYPE),
            http.getUriInfo().getQueryParameters());
    Answer answer = answer(name, request, http.readEntity(InputStream.class), 0);
    // As bytes, because Jackson's provider hashes all of this method's annotations for each reply.
    return Response.status(answer.status())
        .type(MediaType.APPLICATION_JSON_TYPE)
        .entity(answer.json())
        .build();
  }

  /** {@code length} is the body's if that is known, or else 0. */
  Answer answer(TableName name, RowsRequest request, InputStream body, long length)
      throws IOException {
    RowWriter.Written written = write(name, request, body, length);
    Long commitId = request.waits() ? waiter.await(written.receipt()) : null;
    RowsReply reply =
        new RowsReply(written.rows(), written.receipt().duplicate(), commitId, written.warnings());
    return new Answer(request.waits() ? 200 : 202, replies.writeValueAsBytes(reply));
  }

  private RowWriter.Written write(TableName name, RowsRequest request, InputStream in, long length)
      throws IOException {
    try (Body body = bodies.read(in, length)) {
      return writer.write(
          new RowWriter.Rows(
              name,
              request.operation(),
              request.label(),
              body.hash(),
              target -> RowEncoder.encode(request.format(), request.options(), body, target)));
    }
  }
}
