package dev.firn.cli.stack;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.flink.api.common.JobID;
import org.apache.flink.core.execution.RecoveryClaimMode;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.runtime.jobmaster.JobResult;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the job running, as an operator would on a cluster. Starting with no state is always safe,
 * because the ledger says what is published; it only costs a replay of the log.
 */
public final class JobSupervisor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(JobSupervisor.class);
  private static final long CHECK_MILLIS = 1_000;
  private static final long CALL_SECONDS = 60;

  private final MiniCluster cluster;
  private final Supplier<JobGraph> definition;
  private final RetainedCheckpoints checkpoints;
  private final Consumer<String> console;
  private final ScheduledExecutorService checks = Executors.newSingleThreadScheduledExecutor();
  private boolean wanted;
  private @Nullable Run run;
  private volatile @Nullable String fatalFailure;

  private record Run(JobID id, CompletableFuture<JobResult> result, boolean claimed) {}

  JobSupervisor(
      MiniCluster cluster,
      Supplier<JobGraph> definition,
      RetainedCheckpoints checkpoints,
      Consumer<String> console) {
    this.cluster = cluster;
    this.definition = definition;
    this.checkpoints = checkpoints;
    this.console = console;
    var unused =
        checks.scheduleWithFixedDelay(this::check, CHECK_MILLIS, CHECK_MILLIS, MILLISECONDS);
  }

  /** Starts from the newest complete checkpoint, or with no state if there is none. */
  public synchronized void start() {
    stop();
    // Without a claim, Flink's second checkpoint can refer to restored files that its coordinator
    // does not know, and then hangs until its timeout.
    submit(checkpoints.newest().orElse(null), RecoveryClaimMode.CLAIM);
  }

  /** Starts from a savepoint, which stays as it is. */
  public synchronized void startFrom(Path savepoint) {
    stop();
    submit(savepoint, RecoveryClaimMode.NO_CLAIM);
  }

  public synchronized void startWithoutState() {
    stop();
    submit(null, RecoveryClaimMode.NO_CLAIM);
  }

  /** Cancels the job, if it runs, and keeps its last checkpoint. */
  public synchronized void stop() {
    wanted = false;
    cancel();
  }

  /** Takes a savepoint under {@code directory} while the job runs on, and gives its path. */
  public synchronized Path savepoint(Path directory) {
    if (run == null) {
      throw new IllegalStateException("Cannot take a savepoint: the job is not running");
    }
    String location =
        await(
            cluster.triggerSavepoint(
                run.id(), "file://" + directory, false, SavepointFormatType.CANONICAL));
    return Path.of(location.replaceFirst("^file:", ""));
  }

  /** Why the job has stopped for good, if it has. */
  public Optional<String> fatalFailure() {
    return Optional.ofNullable(fatalFailure);
  }

  @Override
  public void close() {
    checks.shutdown();
    stop();
  }

  private void submit(@Nullable Path state, RecoveryClaimMode claim) {
    wanted = true;
    fatalFailure = null;
    JobGraph graph = definition.get();
    if (state != null) {
      graph.setSavepointRestoreSettings(
          SavepointRestoreSettings.forPath("file://" + state, false, claim));
    }
    JobID id = await(cluster.submitJob(graph)).getJobID();
    run =
        new Run(
            id, cluster.requestJobResult(id), state != null && claim == RecoveryClaimMode.CLAIM);
    LOG.info("Job {} starts from {}", id, state == null ? "no state" : state);
  }

  private void cancel() {
    Run current = run;
    if (current != null) {
      // The request fails if the job has just ended by itself. The result says so either way.
      var unused = cluster.cancelJob(current.id());
      await(current.result());
      run = null;
    }
  }

  private synchronized void check() {
    try {
      Run current = run;
      if (!wanted) {
        return;
      } else if (current == null) {
        start();
      } else if (current.result().isDone()) {
        run = null;
        afterEnd(await(current.result()));
      } else {
        if (current.claimed()) {
          checkpoints.keepOnlyWithSharedFiles(current.id().toString());
        } else {
          checkpoints.keepOnly(current.id().toString());
        }
        JobFailure.failedRestore(await(cluster.getExecutionGraph(current.id())))
            .ifPresent(this::discardState);
      }
    } catch (Exception e) {
      LOG.warn("Cannot check on the job; trying again", e);
    }
  }

  private void afterEnd(JobResult result) {
    Throwable failure = result.getSerializedThrowable().orElse(null);
    Optional<String> fatal = failure == null ? Optional.empty() : JobFailure.fatal(failure);
    if (fatal.isPresent()) {
      wanted = false;
      fatalFailure = fatal.get();
      LOG.error("The job has stopped for good", failure);
      console.accept("The job has stopped, and no more rows will be committed: " + fatal.get());
    } else if (failure != null && JobFailure.blamesState(failure)) {
      discardState(failure);
    } else {
      LOG.warn("The job ended as {}; starting it again", result.getApplicationStatus(), failure);
      start();
    }
  }

  private void discardState(Throwable failure) {
    LOG.warn("The job cannot use its state; starting it again with none", failure);
    cancel();
    submit(null, RecoveryClaimMode.NO_CLAIM);
  }

  private static <T> T await(CompletableFuture<T> call) {
    try {
      return call.get(CALL_SECONDS, SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted while waiting for Flink", e);
    } catch (ExecutionException | TimeoutException e) {
      throw new IllegalStateException("A call to Flink failed", e);
    }
  }
}
