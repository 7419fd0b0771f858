package dev.firn.control.runs;

import com.fasterxml.uuid.Generators;
import com.fasterxml.uuid.NoArgGenerator;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.firn.control.access.Caller;
import dev.firn.control.access.SigningKey;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.streams.FencedStreams;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Creates runs, and takes back the clients of existing ones. */
final class RunStarts {
  private static final NoArgGenerator IDS = Generators.timeBasedEpochRandomGenerator();

  private static final int LARGE_COUNT = 500;

  private final Jdbi jdbi;
  private final RunsSettings config;
  private final RunRules rules;
  private final RunAttributes attributes;
  private final FencedStreams streams;
  private final RunViews views;
  private final ResumeTokens tokens;
  private final Cache<String, Long> largeCounts =
      Caffeine.newBuilder().expireAfterWrite(Duration.ofSeconds(1)).build();

  RunStarts(
      Jdbi jdbi,
      RunsSettings config,
      RunAttributes attributes,
      FencedStreams streams,
      RunViews views) {
    this.views = views;
    this.jdbi = jdbi;
    this.config = config;
    this.rules = new RunRules(config);
    this.attributes = attributes;
    this.streams = streams;
    this.tokens =
        new ResumeTokens(
            SigningKey.forResumeTokens(jdbi), config.resumeTokenLifetime().toJavaDuration());
  }

  RunService.Started start(Caller caller, NewRun request) {
    String token = request.resumeToken();
    if (token != null) {
      ResumeTokens.Claims claims = tokens.verify(token);
      if (request.runId() != null && !request.runId().equals(claims.runId())) {
        throw RunRules.invalid("resume_token", "belongs to another run");
      }
      return jdbi.inTransaction(
          transaction -> comeBack(transaction, caller, request, claims.runId(), claims));
    }
    String id = request.runId() == null ? IDS.generate().toString() : request.runId();
    return jdbi.inTransaction(
        transaction ->
            insert(transaction, caller, request, id)
                .map(run -> furnish(transaction, caller, request, run))
                .orElseGet(() -> comeBack(transaction, caller, request, id, null)));
  }

  private Optional<Run> insert(Handle transaction, Caller caller, NewRun request, String id) {
    return transaction
        .createQuery(
            """
            INSERT INTO runs (run_id, project, name, description, parent_run_id, system_info,
                git_info, created_by, heartbeat_uptime, heartbeat_timeout)
            SELECT :id, :project, :name, :description, :parent, CAST(:system AS jsonb),
                CAST(:git AS jsonb), :actor, uptime, :timeout * interval '1 ms'
            FROM run_clock
            ON CONFLICT (run_id) DO NOTHING
            RETURNING *
            """)
        .bind("id", id)
        .bind("project", request.project())
        .bind("name", request.name())
        .bind("description", request.description())
        .bind("parent", request.parentRunId())
        .bind("system", RunInfo.stored("system_info", request.systemInfo()))
        .bind("git", RunInfo.stored("git_info", request.gitInfo()))
        .bind("actor", caller.keyId())
        .bind("timeout", config.heartbeatTimeout().toMilliseconds())
        .map(Runs::read)
        .findOne();
  }

  private RunService.Started furnish(Handle transaction, Caller caller, NewRun request, Run run) {
    // Asked after the insert, which has waited for any deletion of the same id to commit.
    if (RunRemoval.pending(transaction, run.id()).isPresent()) {
      throw new FirnException(
              ErrorCode.UNAVAILABLE, "An earlier run " + run.id() + " is still being deleted")
          .with("run_id", run.id())
          .withRetryAfter(Duration.ofSeconds(5));
    }
    FencedStreams.State stream = streams.advance(transaction, run.stream());
    transaction.afterCommit(() -> views.remember(run, stream));
    AuditTrail.record(transaction, run.event(caller.keyId(), "run.created", Map.of()));
    Warnings warnings = new Warnings();
    attributes.addParams(
        transaction,
        caller,
        run,
        rules.screenParams("config", request.params(), warnings),
        warnings);
    attributes.changeTags(
        transaction, caller, run, rules.screenTags(request.tags(), warnings), List.of(), warnings);
    long running = countRunning(transaction, run.project());
    if (running > config.advised().runningPerProject()) {
      warnings.add(
          Warning.Code.SOFT_LIMIT,
          "project",
          "has "
              + running
              + " running runs, over the advised "
              + config.advised().runningPerProject());
    }
    return new RunService.Started(run.id(), tokens.issue(run), false, warnings.list());
  }

  /** A large count is kept a second, or a sweep's starts would each count all those before. */
  private long countRunning(Handle transaction, String project) {
    Long known = largeCounts.getIfPresent(project);
    if (known != null) {
      return known;
    }
    long running =
        transaction
            .select("SELECT count(*) FROM runs WHERE project = ? AND status = 'RUNNING'", project)
            .mapTo(long.class)
            .one();
    if (running >= LARGE_COUNT) {
      largeCounts.put(project, running);
    }
    return running;
  }

  /**
   * A stale token is no error while the run is running: the reply to its use may have been lost.
   */
  private RunService.Started comeBack(
      Handle transaction,
      Caller caller,
      NewRun request,
      String id,
      ResumeTokens.@Nullable Claims claims) {
    Run run = Runs.lock(transaction, caller, id);
    if (!run.project().equals(request.project())) {
      throw new FirnException(
              ErrorCode.ALREADY_EXISTS, "Run " + id + " belongs to project " + run.project())
          .with("run_id", id);
    }
    run.requireOpen();
    Optional<String> fault = claims == null ? Optional.of("is missing") : claims.fault(run);
    Warnings warnings = new Warnings();
    if (fault.isEmpty()) {
      AuditTrail.record(
          transaction,
          run.event(caller.keyId(), "run.resumed", Map.of("from", run.state().label())));
    } else if (run.state() == RunState.CRASHED) {
      throw new FirnException(
              ErrorCode.FAILED_PRECONDITION,
              "Run " + id + " has crashed, and its resume_token " + fault.get())
          .with("run_id", id)
          .with("status", run.state().label());
    } else if (claims != null) {
      warnings.add(
          Warning.Code.RESUME_TOKEN_STALE,
          "resume_token",
          fault.get() + "; keep the one in this reply");
    }
    Run running =
        revive(transaction, run, fault.isEmpty() ? UUID.randomUUID() : run.resumeTokenId());
    return new RunService.Started(id, tokens.issue(running), fault.isEmpty(), warnings.list());
  }

  private Run revive(Handle transaction, Run run, UUID tokenId) {
    return transaction
        .createQuery(
            """
            UPDATE runs SET status = 'RUNNING', resume_token_id = :token,
                sequence_checkpoint = :checkpoint,
                version = version + CASE status WHEN 'RUNNING' THEN 0 ELSE 1 END,
                heartbeat_at = now(), heartbeat_uptime = (SELECT uptime FROM run_clock)
            WHERE run_id = :id
            RETURNING *
            """)
        .bind("token", tokenId)
        .bind("checkpoint", streams.advance(transaction, run.stream()).highestSequence())
        .bind("id", run.id())
        .map(Runs::read)
        .one();
  }
}
