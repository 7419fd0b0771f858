package dev.firn.control.reading;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.google.common.primitives.Longs;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.http.QueryParameters;
import dev.firn.control.reading.RunDirectory.FoundRun;
import dev.firn.control.reading.RunDirectory.RunFacts;
import dev.firn.control.reading.RunDirectory.RunPage;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.enums.ParameterIn;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.HeaderParam;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.UriInfo;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes that read runs. */
@Path("/api/v1/runs")
@Produces(MediaType.APPLICATION_JSON)
public final class RunReadsResource {
  private static final int DEFAULT_PAGE = 50;
  private static final int MAX_PAGE = 1_000;
  private static final Duration FINAL_SUMMARIES_WAIT = Duration.ofSeconds(10);
  private static final List<String> LIST_PARAMETERS =
      Stream.of(RunFilter.PARAMETERS, RunOrder.PARAMETERS, List.of("limit"))
          .flatMap(List::stream)
          .toList();

  record RunDetails(
      @JsonUnwrapped RunFacts facts, List<Summaries.Metric> metrics, boolean metricsCurrent) {}

  private final RunDirectory runs;
  private final Summaries summaries;
  private final MetricHistory history;
  private final LivePoints live;

  public RunReadsResource(
      RunDirectory runs, Summaries summaries, MetricHistory history, LivePoints live) {
    this.runs = runs;
    this.summaries = summaries;
    this.history = history;
    this.live = live;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List the runs of the key's projects, a page at a time")
  @Parameter(in = ParameterIn.QUERY, name = "project")
  @Parameter(in = ParameterIn.QUERY, name = "status", description = "A comma-separated list")
  @Parameter(in = ParameterIn.QUERY, name = "name", description = "With * and ? as wildcards")
  @Parameter(in = ParameterIn.QUERY, name = "tag", description = "KEY or KEY=VALUE; repeatable")
  @Parameter(in = ParameterIn.QUERY, name = "param", description = "Such as lr<0.1; repeatable")
  @Parameter(in = ParameterIn.QUERY, name = "created_after")
  @Parameter(in = ParameterIn.QUERY, name = "created_before")
  @Parameter(in = ParameterIn.QUERY, name = "created_by", description = "A key's id")
  @Parameter(in = ParameterIn.QUERY, name = "parent_run_id")
  @Parameter(
      in = ParameterIn.QUERY,
      name = "sort",
      description = "created_at, name, status or duration")
  @Parameter(in = ParameterIn.QUERY, name = "order", description = "asc or desc")
  @Parameter(in = ParameterIn.QUERY, name = "limit")
  @Parameter(in = ParameterIn.QUERY, name = "cursor", description = "A page's next_cursor")
  public RunPage listRuns(@Context Caller caller, @Context UriInfo uri) {
    QueryParameters given =
        new QueryParameters(uri.getQueryParameters(), LIST_PARAMETERS)
            .noLongerThan(RunFilter.LONGEST_VALUE);
    return runs.list(
        new RunFilter(caller, given),
        RunOrder.parse(given),
        (int) given.number("limit", 1, MAX_PAGE, DEFAULT_PAGE));
  }

  @GET
  @Path("/{id}")
  @Requires(Permission.READ)
  @Operation(summary = "Get a run with its parameters, tags and each metric's summary")
  public RunDetails getRun(@Context Caller caller, @PathParam("id") String id) {
    FoundRun run = runs.require(caller, id);
    Summaries.OfRun metrics =
        summaries.read(run.metrics(), id, run.endedLately() ? FINAL_SUMMARIES_WAIT : Duration.ZERO);
    return new RunDetails(runs.facts(run), metrics.metrics(), metrics.current());
  }

  @GET
  @Path("/{id}/metrics")
  @Requires(Permission.READ)
  @Operation(summary = "Get the history of a run's metrics, downsampled if it is long")
  @Parameter(in = ParameterIn.QUERY, name = "names", description = "A comma-separated list")
  @Parameter(in = ParameterIn.QUERY, name = "name", description = "One exact name; repeatable")
  @Parameter(in = ParameterIn.QUERY, name = "start_step")
  @Parameter(in = ParameterIn.QUERY, name = "end_step")
  @Parameter(in = ParameterIn.QUERY, name = "max_points", description = "For each metric")
  public MetricHistory.History getRunMetrics(
      @Context Caller caller, @PathParam("id") String id, @Context UriInfo uri) {
    FoundRun run = runs.require(caller, id);
    return history.read(run.metrics(), id, HistoryRequest.parse(uri.getQueryParameters()));
  }

  @GET
  @Path("/{id}/live")
  @Produces({MediaType.SERVER_SENT_EVENTS, MediaType.APPLICATION_JSON})
  @Requires(Permission.READ)
  @Operation(summary = "Follow a run's points as server-sent events, until the run ends")
  public void followRun(
      @Context Caller caller,
      @PathParam("id") String id,
      @HeaderParam(HttpHeaders.LAST_EVENT_ID_HEADER) @Nullable String lastEventId,
      @Context HttpServletResponse response) {
    FoundRun run = runs.require(caller, id);
    Long resumeAt = lastEventId == null ? null : Longs.tryParse(lastEventId);
    if (lastEventId != null && resumeAt == null) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "Last-Event-ID must be the id of an event of this run");
    }
    live.serve(run, resumeAt, response);
  }
}
