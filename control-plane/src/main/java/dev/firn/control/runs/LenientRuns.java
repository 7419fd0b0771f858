package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.projects.RateLimits;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.StaleEpochException;
import dev.firn.core.batch.Operation;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs whose clients keep no session: they send no heartbeats, batch ids or sequences, and get no
 * warnings. Such a run never crashes, takes writes after its end and can be reopened. Its steps may
 * be negative, and it keeps every different point of a step.
 *
 * <p>The caller holds names and values to its protocol's rules, and holds the run's lock in each
 * transaction that it passes. Nothing here waits for a commit.
 */
public final class LenientRuns {
  private static final Logger LOG = LoggerFactory.getLogger(LenientRuns.class);
  private static final int ATTEMPTS = 10;

  private final Jdbi jdbi;
  private final RunRules rules;
  private final RateLimits rateLimits;
  private final FencedStreams streams;
  private final RunTables tables;
  private final RunAttributes attributes;
  private final MetricNames names;
  private final RecordSender sender;

  LenientRuns(RunsParts parts, RunTables tables, RunAttributes attributes) {
    this.jdbi = parts.jdbi();
    this.rules = new RunRules(parts.config());
    this.rateLimits = parts.rateLimits();
    this.streams = parts.streams();
    this.tables = tables;
    this.attributes = attributes;
    this.names = new MetricNames(jdbi, parts.config());
    this.sender = new RecordSender(parts, tables);
  }

  /** Creates a run with a new id. {@code furnish} does the rest, in the same transaction. */
  public Run create(
      Caller caller, String project, Instant startedAt, BiConsumer<Handle, Run> furnish) {
    caller.require(Permission.WRITE, RunRules.checkProject(project));
    rateLimits.admitRun(project);
    tables.prepare(project);
    return jdbi.inTransaction(
        transaction -> {
          Run run =
              transaction
                  .select(
                      """
                      INSERT INTO runs (run_id, project, created_by, created_at, heartbeat_uptime)
                      SELECT replace(gen_random_uuid()::text, '-', ''), ?, ?,
                          CAST(? AS timestamptz), uptime FROM run_clock
                      RETURNING *
                      """,
                      project,
                      caller.keyId(),
                      startedAt)
                  .map(Runs::read)
                  .one();
          streams.advance(transaction, run.stream());
          AuditTrail.record(transaction, run.event(caller.keyId(), "run.created", Map.of()));
          furnish.accept(transaction, run);
          return run;
        });
  }

  public void rename(Handle transaction, Run run, String name) {
    rules.checkRunName(name);
    transaction.execute(
        "UPDATE runs SET name = ?, version = version + 1 WHERE run_id = ?", name, run.id());
  }

  /** A parent that no run could have as its id counts as none. */
  public void setParent(Handle transaction, Run run, @Nullable String parentId) {
    transaction.execute(
        "UPDATE runs SET parent_run_id = ?, version = version + 1 WHERE run_id = ?",
        parentId != null && Runs.isId(parentId) ? parentId : null,
        run.id());
  }

  /** Ends or reopens the run. With no {@code endedAt}, it keeps the end it has, or ends now. */
  public void setState(
      Handle transaction, Caller caller, Run run, RunState state, @Nullable Instant endedAt) {
    Instant end =
        endedAt != null ? endedAt : Objects.requireNonNullElse(run.finishedAt(), Instant.now());
    transaction
        .createUpdate(
            "UPDATE runs SET status = :status, finished_at = :end, version = version + 1"
                + " WHERE run_id = :id")
        .bind("status", state.name())
        .bindByType("end", state.isTerminal() ? end : null, Instant.class)
        .bind("id", run.id())
        .execute();
    if (state != run.state()) {
      streams.advance(transaction, run.stream());
      AuditTrail.record(
          transaction,
          state.isTerminal()
              ? run.event(caller.keyId(), "run.ended", Map.of("status", state.label()))
              : run.event(caller.keyId(), "run.resumed", Map.of("from", run.state().label())));
    }
  }

  /** Throws if a parameter has another value already. */
  public void addParams(Handle transaction, Caller caller, Run run, Map<String, String> params) {
    Warnings warnings = new Warnings();
    attributes.addParams(
        transaction,
        caller,
        run,
        params.entrySet().stream()
            .map(
                param ->
                    Parameter.newBuilder()
                        .setName(param.getKey())
                        .setValue(param.getValue())
                        .build())
            .toList(),
        warnings);
    for (Warning warning : warnings.list()) {
      if (warning.code() == Warning.Code.PARAM_CONFLICT) {
        throw RunRules.invalid(warning.field(), "cannot change: " + warning.message());
      }
    }
  }

  /** Sets, then removes. Returns how many were removed. */
  public int changeTags(
      Handle transaction, Caller caller, Run run, Map<String, String> set, List<String> remove) {
    return attributes.changeTags(transaction, caller, run, set, remove, new Warnings());
  }

  /** Throws unless the run may {@link #addPoints add} these. */
  public void admitPoints(Handle transaction, Run run, List<NamedPoint> points) {
    rateLimits.admitBatch(run.project(), points.size());
    names.admitAll(
        transaction, run, points.stream().map(NamedPoint::name).collect(Collectors.toSet()));
  }

  /** Returns once the log holds the points. One that the run has already adds nothing. */
  public void addPoints(Run run, List<NamedPoint> points) {
    if (points.isEmpty()) {
      return;
    }
    List<String> records = points.stream().map(point -> point.asRow(run.id())).toList();
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      long epoch =
          jdbi.withHandle(handle -> streams.state(handle, run.stream()))
              .orElseThrow(() -> Runs.notFound(run.id()))
              .epoch();
      try {
        Receipt receipt =
            sender.send(run.stream(), epoch, RunTable.METRICS, Operation.ADD, records);
        jdbi.useHandle(
            handle ->
                LatestPoints.raise(handle, run, points, Objects.requireNonNull(receipt.offset())));
        return;
      } catch (StaleEpochException e) {
        LOG.debug("Run {} has changed since it was read", run.id());
      }
    }
    throw new FirnException(ErrorCode.UNAVAILABLE, "Run " + run.id() + " keeps changing")
        .withRetryAfter(Duration.ofSeconds(1));
  }
}
