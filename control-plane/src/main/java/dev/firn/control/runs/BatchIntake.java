package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.projects.RateLimits;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.streams.Batch;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.StaleEpochException;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a run's batches onto the log. A usual one costs no round trip but the submitter's two. */
final class BatchIntake {
  private static final Logger LOG = LoggerFactory.getLogger(BatchIntake.class);
  private static final int ATTEMPTS = 10;
  private static final int MAX_BATCH_ID_LENGTH = 64;

  private final Jdbi jdbi;
  private final RunsSettings config;
  private final RunRules rules;
  private final RunViews views;
  private final MetricNames names;
  private final RunAttributes attributes;
  private final RunTables tables;
  private final Liveness liveness;
  private final RateLimits rateLimits;
  private final BatchSubmitter submitter;

  BatchIntake(
      RunsParts parts,
      RunTables tables,
      RunViews views,
      RunAttributes attributes,
      Liveness liveness) {
    this.jdbi = parts.jdbi();
    this.config = parts.config();
    this.rules = new RunRules(config);
    this.views = views;
    this.names = new MetricNames(jdbi, config);
    this.attributes = attributes;
    this.tables = tables;
    this.liveness = liveness;
    this.rateLimits = parts.rateLimits();
    this.submitter = parts.submitter();
  }

  RunService.Logged take(Caller caller, RunBatch batch) {
    check(batch);
    RunViews.View view = views.get(caller, batch.runId());
    liveness.heardFrom(batch.runId());
    rateLimits.admitBatch(view.run().project(), batch.metrics().getPointsCount());
    // Without an id a batch would leave no receipt, and the end of the run could not wait for it.
    String batchId =
        Objects.requireNonNullElseGet(batch.batchId(), () -> UUID.randomUUID().toString());
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      try {
        BatchLabel label = label(view.run(), batchId, batch.sequence());
        if (view.run().state().isTerminal() || views.keepsNumbering(view, label)) {
          return new Attempt(caller, view, batch, label).run();
        }
      } catch (StaleEpochException e) {
        LOG.debug("Run {} has changed since it was read", batch.runId());
      } catch (FirnException e) {
        if (e.code() != ErrorCode.NOT_FOUND) {
          throw e;
        }
      }
      views.forget(batch.runId());
      view = views.get(caller, batch.runId());
    }
    throw new FirnException(ErrorCode.UNAVAILABLE, "Run " + batch.runId() + " keeps changing")
        .withRetryAfter(Duration.ofSeconds(1));
  }

  private static void check(RunBatch batch) {
    if (batch.batchId() != null && !RunRules.isPrintable(batch.batchId(), MAX_BATCH_ID_LENGTH)) {
      throw RunRules.invalid(
          "batch_id", "must be 1 to " + MAX_BATCH_ID_LENGTH + " printable characters");
    }
    Long sequence = batch.sequence();
    if (sequence != null && (sequence < 0 || sequence > BatchHeader.MAX_SEQUENCE)) {
      throw BatchLabel.invalidSequence(sequence.toString());
    }
  }

  private static BatchLabel label(Run run, String batchId, @Nullable Long sequence) {
    return new BatchLabel(
        run.stream(), batchId, sequence == null ? null : run.sequenceBase() + sequence);
  }

  /** One try at a batch, resting on one view of its run. */
  private final class Attempt {
    private final Caller caller;
    private final RunViews.View view;
    private final Run run;
    private final RunBatch batch;
    private final BatchLabel label;
    private final long hash;
    private final Warnings warnings = new Warnings();

    Attempt(Caller caller, RunViews.View view, RunBatch batch, BatchLabel label) {
      this.caller = caller;
      this.view = view;
      this.run = view.run();
      this.batch = batch;
      this.label = label;
      this.hash = batch.contentHash();
    }

    RunService.Logged run() {
      Points points = screen();
      boolean ended = run.state().isTerminal();
      // A repeat must not set old tags again.
      if ((ended || batch.hasAttributes()) && isRepeat()) {
        return repeat(points);
      }
      if (ended && (batch.metrics().getPointsCount() > 0 || batch.tags().isEmpty())) {
        throw run.ended();
      }
      // Before the points, whose receipt would make a resend skip what a failure had left undone.
      int entries = batch.hasAttributes() ? jdbi.inTransaction(this::storeAttributes) : 0;
      if (!ended && submit(points).duplicate()) {
        return repeat(points);
      }
      long total = view.points().addAndGet(points.size());
      if (total >= config.advised().pointsPerRun() / 2) {
        warnings.add(
            Warning.Code.SOFT_LIMIT,
            "metrics",
            "of this run number " + total + ", of the advised " + config.advised().pointsPerRun());
      }
      return new RunService.Logged(points.size(), 0, entries, false, warnings.list());
    }

    private Points screen() {
      List<MetricPoint> sent = batch.metrics().getPointsList();
      int max = config.maxBatchPoints();
      if (batch.batchId() != null && sent.size() > max) {
        warnings.add(
            Warning.Code.BATCH_TRUNCATED,
            "metrics",
            "has " + sent.size() + " points; all after the first " + max + " are dropped");
        sent = sent.subList(0, max);
      }
      Points points = Points.screen(sent, config, Instant.now(), warnings);
      return points.without(names.admit(run, points.names(), warnings), warnings);
    }

    private boolean isRepeat() {
      return batch.batchId() != null
          && tables
              .with(
                  run.project(),
                  RunTable.METRICS,
                  table -> submitter.rehearse(label, table.id(), Operation.WRITE, hash))
              .isPresent();
    }

    private RunService.Logged repeat(Points points) {
      warnings.add(Warning.Code.DUPLICATE_BATCH, "batch_id", "has been accepted before");
      return new RunService.Logged(0, points.size(), 0, true, warnings.list());
    }

    private int storeAttributes(Handle transaction) {
      Run locked = Runs.lock(transaction, caller, run.id());
      if (!batch.params().isEmpty() || batch.metrics().getPointsCount() > 0) {
        locked.requireOpen();
      }
      List<Parameter> params = rules.screenParams("params", batch.params(), warnings);
      Map<String, String> tags = rules.screenTags(batch.tags(), warnings);
      attributes.addParams(transaction, caller, locked, params, warnings);
      attributes.changeTags(transaction, caller, locked, tags, List.of(), warnings);
      return params.size() + tags.size();
    }

    /** Also when no point is left: the batch still fills its place in the sequence. */
    private Receipt submit(Points points) {
      return tables.with(
          run.project(),
          RunTable.METRICS,
          table ->
              submitter.submit(
                  new Batch(
                      table,
                      Operation.WRITE,
                      Points.columns(),
                      points.encode(run.id()),
                      label,
                      hash,
                      new Batch.Fence(view.epoch(), points.size()))));
    }
  }
}
