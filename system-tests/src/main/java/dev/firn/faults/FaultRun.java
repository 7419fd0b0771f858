package dev.firn.faults;

import com.google.common.base.Stopwatch;
import com.google.common.base.Throwables;
import com.google.common.collect.Comparators;
import com.google.common.collect.TreeMultiset;
import dev.firn.cluster.Cluster;
import dev.firn.cluster.Pod;
import dev.firn.faults.workload.Workload;
import dev.firn.harness.Patience;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.function.Consumer;

/**
 * The workload on a cluster, and rounds of overlapping faults. After each round the cluster must
 * recover by itself, and its tables must hold what the clients were told.
 */
public final class FaultRun implements AutoCloseable {
  /** How long a recovery may take before it counts as a stall. */
  public static final Duration PATIENCE = Duration.ofMinutes(2);

  private static final int LONGEST_STAGGER_MILLIS = 2_000;
  private static final int FAULTS_SHOWN = 12;

  private final Cluster cluster;
  private final long seed;
  private final Consumer<String> out;
  private final Workload workload;
  private final Injector injector;
  private final ExecutorService threads = Patience.daemonThreads("fault");
  private final List<Fault> injected = new CopyOnWriteArrayList<>();
  private final List<String> findings = new CopyOnWriteArrayList<>();
  private Duration longestRecovery = Duration.ZERO;

  /** Starts the workload. */
  public FaultRun(Cluster cluster, long seed, Consumer<String> out) {
    this.cluster = cluster;
    this.seed = seed;
    this.out = out;
    workload = new Workload(cluster, seed, problem -> found("Violation", problem));
    injector = new Injector(cluster, workload, PATIENCE);
    workload.start();
  }

  /** Goes on past violations, and past a stall that ends within twice the patience. */
  public void inject(int count, int atOnce) throws InterruptedException {
    Random random = new Random(seed);
    workload.awaitFirstSteps(PATIENCE);
    for (List<Fault> round : Fault.deal(random, count, atOnce)) {
      List<CompletableFuture<Void>> faults = new ArrayList<>();
      for (Fault fault : round) {
        Patience.pause(Duration.ofMillis(random.nextInt(LONGEST_STAGGER_MILLIS)));
        Random choices = new Random(random.nextLong());
        injected.add(fault);
        int number = injected.size();
        say("Fault " + number + " begins: " + fault);
        faults.add(CompletableFuture.runAsync(() -> inject(number, fault, choices), threads));
      }
      faults.forEach(CompletableFuture::join);
      boolean stalled = !recoverAndCheck();
      if (stalled && !recoverAndCheck()) {
        return;
      }
    }
  }

  /** The violations and stalls so far, each with the seed and the faults before it. */
  public List<String> findings() {
    return List.copyOf(findings);
  }

  public List<Fault> injected() {
    return List.copyOf(injected);
  }

  public String summary() {
    Map<String, Integer> ownExits = new TreeMap<>();
    cluster.pods("").stream()
        .filter(pod -> pod.ownExits() > 0)
        .forEach(pod -> ownExits.put(pod.name(), pod.ownExits()));
    return """
    Seed %d, %d faults: %s
    %s
    Longest recovery after a round: %d s. Processes that ended by themselves: %s
    Violations and stalls: %d\
    """
        .formatted(
            seed,
            injected.size(),
            TreeMultiset.create(injected),
            workload.totals(),
            longestRecovery.toSeconds(),
            ownExits,
            findings.size());
  }

  @Override
  public void close() {
    threads.shutdownNow();
    workload.close();
  }

  /** False after a stall. */
  private boolean recoverAndCheck() throws InterruptedException {
    Stopwatch recovery = Stopwatch.createStarted();
    try {
      workload.awaitNextSteps(PATIENCE);
      Patience.until("health", PATIENCE, () -> cluster.ailments().isEmpty());
      longestRecovery = Comparators.max(longestRecovery, recovery.elapsed());
      say("Recovered in " + recovery.elapsed().toSeconds() + " s");
      workload.check(PATIENCE);
      say("Checked: " + workload.totals());
    } catch (Patience.ExhaustedException e) {
      stalled(e);
      return false;
    } catch (ExecutionException e) {
      found("Violation", "The tables cannot be read: " + Throwables.getStackTraceAsString(e));
    }
    return true;
  }

  private void inject(int number, Fault fault, Random random) {
    try {
      say("Fault " + number + " is over: " + injector.inject(fault, random));
    } catch (Patience.ExhaustedException e) {
      stalled(e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void stalled(Patience.ExhaustedException wait) {
    List<String> lines = new ArrayList<>(List.of(wait.getMessage() + " (" + wait.getCause() + ")"));
    lines.addAll(cluster.ailments());
    workload.waiting().forEach((client, reply) -> lines.add(client + " last heard " + reply));
    try {
      for (String job : cluster.flink().liveJobs().keySet()) {
        lines.add("Job " + job + " last failed with " + cluster.flink().lastFailure(job));
      }
    } catch (UncheckedIOException e) {
      lines.add("Flink does not answer");
    }
    cluster.pods("").forEach(Pod::dumpThreads);
    lines.add("The processes' logs and threads are in " + cluster.logs());
    found("Stall", String.join("\n  ", lines));
  }

  private void found(String kind, String problem) {
    List<Fault> before = injected();
    String finding =
        "%s: %s\n  Seed %d, after %d faults, the last of them %s"
            .formatted(
                kind,
                problem,
                seed,
                before.size(),
                before.subList(Math.max(0, before.size() - FAULTS_SHOWN), before.size()));
    findings.add(finding);
    say(finding);
  }

  private void say(String text) {
    out.accept(String.format("%tT %s", LocalTime.now(ZoneId.systemDefault()), text));
  }
}
