package dev.firn.control.mlflow;

import com.google.common.collect.Lists;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.reading.FullHistory;
import dev.firn.control.runs.NamedPoint;
import dev.firn.control.runs.Run;
import dev.firn.control.uploads.FileTree;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.HeaderParam;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.UriInfo;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** The routes that read a run's curves and list its files. */
@Path(MlflowApi.TRACKING)
@Produces(MediaType.APPLICATION_JSON)
public final class RunContentsResource {
  private static final int MAX_POINTS = 1_000_000;

  record ShownPoint(String key, double value, long timestamp, long step) {
    static ShownPoint of(NamedPoint point) {
      return new ShownPoint(
          point.name(), point.value(), point.timestamp().toEpochMilli(), point.step());
    }
  }

  private final Jdbi jdbi;
  private final TrackedRuns runs;
  private final FullHistory history;
  private final FileTree files;

  RunContentsResource(Jdbi jdbi, TrackedRuns runs, FullHistory history, FileTree files) {
    this.jdbi = jdbi;
    this.runs = runs;
    this.history = history;
    this.files = files;
  }

  @GET
  @Path("/metrics/get-history")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: get every point of a run's metric")
  public Map<String, Object> getMlflowHistory(
      @Context Caller caller,
      @HeaderParam(HttpHeaders.USER_AGENT) @DefaultValue("") String agent,
      @Context UriInfo uri) {
    Message request = Message.ofQuery(uri);
    // Java's client asks for a page, and fails if there is another.
    boolean whole = agent.startsWith("mlflow-java-client/");
    long asked = whole ? MAX_POINTS : request.whole("max_results").orElse((long) MAX_POINTS);
    if (asked < 1) {
      throw request.invalid("max_results", "must be at least 1");
    }
    Paging paging = new Paging(Paging.offsetOf(request), (int) Math.min(asked, MAX_POINTS));
    List<NamedPoint> points =
        history.read(
            run(caller, request),
            request.requiredText("metric_key"),
            paging.offset(),
            paging.size() + 1);
    boolean more = points.size() > paging.size();
    if (more && whole) {
      throw MlflowApi.invalid(
          "The metric has more than " + MAX_POINTS + " points; read it with SQL");
    }
    return paging.reply(
        "metrics",
        Lists.transform(more ? points.subList(0, paging.size()) : points, ShownPoint::of),
        more);
  }

  @GET
  @Path("/artifacts/list")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: list a folder of a run's artifacts")
  public Map<String, Object> listMlflowArtifacts(@Context Caller caller, @Context UriInfo uri) {
    Message request = Message.ofQuery(uri);
    Run run = run(caller, request);
    String folder = ArtifactPaths.checked(request.text("path").orElse(""));
    return Map.of(
        "root_uri",
        runs.artifactUri(caller, run.id()),
        "files",
        ArtifactPaths.describe(
            folder.isEmpty() ? "" : folder + "/", files.list(run.owner(), folder)));
  }

  private Run run(Caller caller, Message request) {
    return jdbi.withHandle(
            handle -> TrackedRuns.require(handle, caller, Permission.READ, request.runId()))
        .run();
  }
}
