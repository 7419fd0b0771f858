package dev.firn.control.export.jobs;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.google.common.collect.Comparators;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.export.write.ExportFormat;
import dev.firn.control.export.write.Layout;
import dev.firn.control.history.History;
import dev.firn.control.history.ReadPoint;
import dev.firn.control.history.TableSnapshot;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Exports that are written in the background and fetched by presigned URLs. */
@Path("/api/v1/projects/{project}/exports")
@Produces(MediaType.APPLICATION_JSON)
public final class ExportJobsResource {
  private static final Pattern ID =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  record NewExport(
      @Nullable List<@NotNull String> tables,
      @Nullable String branch,
      @Nullable Long at,
      @Nullable ExportFormat format,
      @Nullable Boolean escapeFormulas) {}

  record ExportPart(String table, URI url, long rows, long sizeBytes) {}

  @JsonInclude(JsonInclude.Include.NON_NULL)
  record ExportStatus(
      UUID id,
      String state,
      long commitId,
      String branch,
      ExportFormat format,
      @Nullable List<ExportPart> parts,
      String expiresAt,
      @Nullable String error) {}

  record ExportList(List<ExportStatus> exports) {}

  private final ExportJobs jobs;
  private final History history;
  private final ObjectStore store;
  private final Duration urlLifetime;

  public ExportJobsResource(
      ExportJobs jobs, History history, ObjectStore store, Duration urlLifetime) {
    this.jobs = jobs;
    this.history = history;
    this.store = store;
    this.urlLifetime = urlLifetime;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.READ)
  @Operation(summary = "Start an export job of some or all tables at one commit")
  @ApiResponse(
      responseCode = "202",
      description = "The job",
      content = @Content(schema = @Schema(implementation = ExportStatus.class)))
  public Response startExport(
      @PathParam("project") String project,
      @Context Caller caller,
      @NotNull @Valid NewExport request) {
    Layout layout =
        new Layout(
            Objects.requireNonNullElse(request.format(), ExportFormat.NDJSON),
            Objects.requireNonNullElse(request.escapeFormulas(), false));
    ReadPoint point = ReadPoint.of(request.branch(), request.at());
    History.View view = history.view(point);
    List<TableSnapshot> tables =
        view.read(project, Objects.requireNonNullElse(request.tables(), List.of()));
    ExportJob job =
        jobs.create(
            project, caller.keyId(), point.branch(), view.state().commitId(), layout, tables);
    return Response.accepted(status(job, List.of()))
        .location(URI.create("/api/v1/projects/" + project + "/exports/" + job.id()))
        .build();
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List the export jobs that have not expired, without their parts")
  public ExportList listExports(@PathParam("project") String project) {
    return new ExportList(jobs.unexpired(project).stream().map(job -> status(job, null)).toList());
  }

  @GET
  @Path("/{id}")
  @Requires(Permission.READ)
  @Operation(
      summary = "Get an export job's state and, once it is completed, fresh URLs of its parts")
  public ExportStatus getExport(@PathParam("project") String project, @PathParam("id") String id) {
    ExportJob job = require(project, id);
    if (job.state() != ExportJob.State.COMPLETED) {
      return status(job, List.of());
    }
    List<ExportJob.Part> parts = jobs.parts(job);
    if (parts.isEmpty()) {
      throw expired(job);
    }
    return status(job, parts.stream().map(part -> presign(job, part)).toList());
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.READ)
  @Operation(summary = "Make an export job expire now; for the key that started it, or an admin")
  @ApiResponse(responseCode = "204", description = "It has expired")
  public void deleteExport(
      @PathParam("project") String project, @PathParam("id") String id, @Context Caller caller) {
    ExportJob job = require(project, id);
    if (!job.keyId().equals(caller.keyId())) {
      caller.require(Permission.ADMIN);
    }
    jobs.expire(job);
  }

  private ExportJob require(String project, String id) {
    ExportJob job =
        Optional.of(id)
            .filter(ID.asMatchPredicate())
            .flatMap(valid -> jobs.find(project, UUID.fromString(valid)))
            .orElseThrow(
                () ->
                    new FirnException(
                        ErrorCode.NOT_FOUND, "Project " + project + " has no export " + id));
    if (job.timeLeft().compareTo(Duration.ZERO) <= 0) {
      throw expired(job);
    }
    return job;
  }

  private static FirnException expired(ExportJob job) {
    return new FirnException(ErrorCode.GONE, "Export " + job.id() + " has expired: start another")
        .with("expires_at", job.expiresAt().toString());
  }

  private ExportPart presign(ExportJob job, ExportJob.Part part) {
    ExportFormat format = job.layout().format();
    String file =
        String.format(Locale.ROOT, "%s-%05d.%s", part.table(), part.number(), format.label());
    // S3 signs for whole seconds, and for no less than one.
    Duration lifetime =
        Comparators.max(Duration.ofSeconds(1), Comparators.min(urlLifetime, job.timeLeft()));
    URI url = store.presignGet(part.key(), file, format.contentType(), lifetime).url();
    return new ExportPart(part.table(), url, part.rows(), part.sizeBytes());
  }

  private static ExportStatus status(ExportJob job, @Nullable List<ExportPart> parts) {
    return new ExportStatus(
        job.id(),
        job.state().name().toLowerCase(Locale.ROOT),
        job.commitId(),
        job.branch(),
        job.layout().format(),
        parts,
        job.expiresAt().toString(),
        job.error());
  }
}
