package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.projects.RateLimits;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.Tag;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** Every operation that writes to a run, for gRPC and HTTP alike. Each checks its caller. */
public final class RunService {
  /** The run that a client may now write to. */
  public record Started(String runId, String resumeToken, boolean resumed, List<Warning> warnings) {
    @Override
    public String toString() {
      return "Started[" + runId + "]";
    }
  }

  /**
   * What became of a batch.
   *
   * @param accepted points
   * @param deduplicated for a repeat, the points that its original was accepted with
   * @param attributes parameters and tags taken
   */
  public record Logged(
      long accepted,
      long deduplicated,
      long attributes,
      boolean duplicate,
      List<Warning> warnings) {}

  /** How many parameters were new, and how many the run had already. */
  public record ParamsLogged(long acceptedCount, long existingCount, List<Warning> warnings) {}

  /** How many tags were set, and how many removed. */
  public record TagsLogged(long updatedCount, long removedCount, List<Warning> warnings) {}

  /** {@code totalMetrics} counts accepted points, also those that were replaced later. */
  public record Finished(
      Run run,
      double durationSeconds,
      long totalMetrics,
      long totalArtifacts,
      Instant finishedAt,
      List<Warning> warnings) {}

  private final Jdbi jdbi;
  private final RunRules rules;
  private final RateLimits rateLimits;
  private final RunTables tables;
  private final RunAttributes attributes;
  private final Liveness liveness;
  private final RunMirror mirror;
  private final RunStarts starts;
  private final BatchIntake batches;
  private final RunEndings endings;
  private final RunRemoval removal;
  private final RunArtifacts artifacts;
  private final LenientRuns lenient;

  public RunService(RunsParts parts) {
    jdbi = parts.jdbi();
    rules = new RunRules(parts.config());
    rateLimits = parts.rateLimits();
    tables = new RunTables(parts.catalog());
    attributes = new RunAttributes(parts.config().advised());
    liveness = new Liveness(jdbi, parts.serving());
    mirror = new RunMirror(parts, tables);
    RunViews views = new RunViews(jdbi, parts.streams());
    starts = new RunStarts(jdbi, parts.config(), attributes, parts.streams(), views);
    batches = new BatchIntake(parts, tables, views, attributes, liveness);
    endings = new RunEndings(parts, tables, mirror);
    removal = new RunRemoval(parts, tables, mirror);
    artifacts = new RunArtifacts(jdbi, parts.uploads(), liveness);
    lenient = new LenientRuns(parts, tables, attributes);
  }

  /** What every replica must keep running. */
  public List<Periodic> backgroundWork() {
    return List.of(
        new Periodic("run-liveness", Liveness.INTERVAL, liveness::tick),
        new Periodic("run-tables", Duration.ofMillis(500), mirror::copyAll),
        new Periodic("run-deletions", Duration.ofSeconds(2), removal::finishAbandoned));
  }

  public Started initRun(Caller caller, NewRun request) {
    rules.check(request);
    caller.require(Permission.WRITE, request.project());
    rateLimits.admitRun(request.project());
    tables.prepare(request.project());
    return starts.start(caller, request);
  }

  /** Returns once the log holds the batch. */
  public Logged logBatch(Caller caller, RunBatch batch) {
    return batches.take(caller, batch);
  }

  public ParamsLogged logParams(Caller caller, String runId, List<Parameter> params) {
    rules.checkCount("params", params.size());
    Warnings warnings = new Warnings();
    List<Parameter> screened = rules.screenParams("params", params, warnings);
    warnings.refuseIfAny();
    int added =
        jdbi.inTransaction(
            transaction -> {
              Run run = Runs.lock(transaction, caller, runId);
              run.requireOpen();
              return attributes.addParams(transaction, caller, run, screened, warnings);
            });
    heardFrom(runId);
    return new ParamsLogged(added, screened.size() - added, warnings.list());
  }

  public TagsLogged logTags(Caller caller, String runId, List<Tag> tags, List<String> removeKeys) {
    rules.checkCount("tags", tags.size());
    rules.checkCount("remove_keys", removeKeys.size());
    Warnings warnings = new Warnings();
    Map<String, String> screened = rules.screenTags(tags, warnings);
    warnings.refuseIfAny();
    int removed =
        jdbi.inTransaction(
            transaction ->
                attributes.changeTags(
                    transaction,
                    caller,
                    Runs.lock(transaction, caller, runId),
                    screened,
                    removeKeys,
                    warnings));
    heardFrom(runId);
    return new TagsLogged(screened.size(), removed, warnings.list());
  }

  public LenientRuns lenient() {
    return lenient;
  }

  public RunArtifacts artifacts() {
    return artifacts;
  }

  /** Returns whether the run counts as crashed, and so needs to be resumed. */
  public boolean heartbeat(Caller caller, String runId) {
    return liveness.beat(caller, runId).state() == RunState.CRASHED;
  }

  /** Counts a write to the run as a heartbeat. */
  public void heardFrom(String runId) {
    liveness.heardFrom(runId);
  }

  /** Returns once the run's points, parameters and status can be queried. */
  public Finished finishRun(Caller caller, String runId, Ending ending) {
    return endings.finish(caller, runId, ending);
  }

  /** Returns once the project's tables have no row of the run. */
  public void deleteRun(Caller caller, String runId) {
    removal.delete(caller, runId);
  }
}
