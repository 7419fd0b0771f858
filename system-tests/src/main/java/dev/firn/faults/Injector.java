package dev.firn.faults;

import com.google.common.base.Stopwatch;
import dev.firn.cluster.Cluster;
import dev.firn.cluster.JobJars;
import dev.firn.cluster.Pod;
import dev.firn.cluster.PostgresLink;
import dev.firn.faults.workload.Workload;
import dev.firn.harness.Patience;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Does a fault to the cluster, and undoes it. Killed processes come back by themselves. */
final class Injector {
  /** Longer than a contribution's lease, ZooKeeper's session and the heartbeat timeout. */
  private static final Duration SHORTEST_FREEZE = Duration.ofSeconds(10);

  /** The Postgres transactions to cut, each with fragments of its SQL. */
  private enum Commit {
    CHECKPOINT("INTO log_positions", "INTO commits"),
    UPSERTS("UPDATE staged_changes", "INTO commits"),
    DELETE("UPDATE table_tasks", "INTO commits"),
    TRANSACTION("state = 'COMMITTED'", "INTO commits"),
    COMMIT_REQUEST("SET state = 'COMMITTING'"),
    CONTRIBUTION("SET state = 'FINISHED'");

    @SuppressWarnings("ImmutableEnumChecker")
    private final List<String> fragments;

    Commit(String... fragments) {
      this.fragments = List.of(fragments);
    }
  }

  private static final List<Commit> OF_TABLES =
      List.of(Commit.CHECKPOINT, Commit.UPSERTS, Commit.DELETE, Commit.TRANSACTION);

  private final Cluster cluster;
  private final Workload workload;
  private final Duration patience;

  Injector(Cluster cluster, Workload workload, Duration patience) {
    this.cluster = cluster;
    this.workload = workload;
    this.patience = patience;
  }

  /** Says what it did. */
  String inject(Fault fault, Random random) throws IOException {
    return switch (fault) {
      case KILL_TASK_MANAGER -> kill(pod("taskmanager", random));
      case KILL_JOB_MANAGER -> kill(pod("jobmanager", random));
      case KILL_CONTROL_PLANE -> kill(pod("control-plane", random));
      case KILL_KAFKA -> kill(pod("kafka", random));
      case KILL_POSTGRES -> {
        cluster.killPostgres();
        yield "killed postgres";
      }
      case FREEZE_TASK_MANAGER -> freezeUntilReplaced(pod("taskmanager", random));
      case FREEZE_CONTROL_PLANE -> freezeUntilReplaced(pod("control-plane", random));
      case FREEZE_JOB_MANAGER -> {
        pod("jobmanager", random).freeze(() -> Patience.pause(SHORTEST_FREEZE));
        yield "froze jobmanager";
      }
      case FAIL_STORE -> {
        double share = random.nextBoolean() ? 1 : 0.6;
        yield "failed %d requests to the store, %.0f%% of all"
            .formatted(cluster.storeLink().fail(share, someSeconds(random), patience), share * 100);
      }
      case STALL_STORE ->
          "stalled %d requests to the store"
              .formatted(cluster.storeLink().stall(someSeconds(random), patience));
      case CUT_COMMIT -> cutCommits(random);
      case SECOND_JOB -> "started job " + cluster.flink().submit(JobJars.AS_BUILT);
    };
  }

  private Pod pod(String kind, Random random) {
    return oneOf(cluster.pods(kind), random);
  }

  private static <T> T oneOf(List<T> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static String kill(Pod pod) {
    pod.kill();
    return "killed " + pod.name();
  }

  /** The others must get on without it, whatever it holds. Then it wakes, and must do no harm. */
  private String freezeUntilReplaced(Pod pod) {
    Stopwatch frozen = Stopwatch.createStarted();
    pod.freeze(
        () -> {
          Patience.pause(SHORTEST_FREEZE);
          workload.awaitNextSteps(patience);
        });
    return "froze " + pod.name() + " for " + frozen.elapsed().toSeconds() + " s";
  }

  /** One of the job's commits of tables, and then one of any kind. */
  private String cutCommits(Random random) {
    List<String> cuts = new ArrayList<>();
    for (List<Commit> choices : List.of(OF_TABLES, List.of(Commit.values()))) {
      Commit commit = oneOf(choices, random);
      PostgresLink.Fate fate = oneOf(List.of(PostgresLink.Fate.values()), random);
      cluster.postgresLink().cutCommit(commit.fragments, fate, patience);
      cuts.add(commit + " " + fate);
    }
    return "cut the commits " + cuts;
  }

  private static Duration someSeconds(Random random) {
    return Duration.ofSeconds(4 + random.nextInt(9));
  }
}
