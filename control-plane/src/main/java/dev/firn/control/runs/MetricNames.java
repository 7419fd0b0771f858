package dev.firn.control.runs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * Bounds each run's set of metric names. A batch of names that this replica knows costs nothing.
 */
final class MetricNames {
  private static final double WARNING_SHARE = 0.8;
  private static final long MAX_CACHED_NAMES = 1_000_000;

  private final Jdbi jdbi;
  private final RunsSettings config;
  private final Cache<Long, ImmutableSet<String>> known =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_NAMES)
          .weigher((Long serial, ImmutableSet<String> names) -> 1 + names.size())
          .expireAfterAccess(Duration.ofMinutes(10))
          .build();

  MetricNames(Jdbi jdbi, RunsSettings config) {
    this.jdbi = jdbi;
    this.config = config;
  }

  /** Adds the names to the run in their order while there is room, and returns those left out. */
  Set<String> admit(Run run, Set<String> names, Warnings warnings) {
    Set<String> cached =
        Objects.requireNonNullElse(known.getIfPresent(run.serial()), ImmutableSet.<String>of());
    if (cached.containsAll(names)) {
      return Set.of();
    }
    ImmutableSet<String> all =
        jdbi.inTransaction(transaction -> register(transaction, run, names, warnings));
    known.put(run.serial(), all);
    if (all.size() >= WARNING_SHARE * config.maxMetricNames()) {
      warnings.add(
          Warning.Code.CARDINALITY_LIMIT_APPROACHING,
          "metrics",
          "of this run have " + all.size() + " names, of at most " + config.maxMetricNames());
    }
    return Set.copyOf(Sets.difference(names, all));
  }

  /** Adds all the names or throws, also if the run has ended. The caller holds the run's lock. */
  void admitAll(Handle transaction, Run run, Set<String> names) {
    if (names.isEmpty()
        || insert(transaction, "run_metric_names", run.id(), List.copyOf(names)) == 0) {
      return;
    }
    long total =
        transaction
            .select("SELECT count(*) FROM run_metric_names WHERE run_id = ?", run.id())
            .mapTo(long.class)
            .one();
    if (total > config.maxMetricNames()) {
      throw FirnException.limitExceeded(
          "The run's number of metric names", config.maxMetricNames(), total);
    }
    insert(transaction, "project_metric_names", run.project(), List.copyOf(names));
  }

  private ImmutableSet<String> register(
      Handle transaction, Run cachedRun, Set<String> names, Warnings warnings) {
    Run run =
        Runs.lock(transaction, cachedRun.id())
            .filter(found -> found.serial() == cachedRun.serial())
            .orElseThrow(() -> Runs.notFound(cachedRun.id()));
    Set<String> stored =
        transaction
            .select("SELECT name FROM run_metric_names WHERE run_id = ?", run.id())
            .mapTo(String.class)
            .set();
    int room = run.state().isTerminal() ? 0 : Math.max(0, config.maxMetricNames() - stored.size());
    List<String> added = names.stream().filter(name -> !stored.contains(name)).limit(room).toList();
    if (!added.isEmpty()) {
      insert(transaction, "run_metric_names", run.id(), added);
      if (insert(transaction, "project_metric_names", run.project(), added) > 0) {
        checkProject(transaction, run.project(), warnings);
      }
    }
    return ImmutableSet.<String>builder().addAll(stored).addAll(added).build();
  }

  /** Sorted, so that two runs which add the same names to their project cannot deadlock. */
  private static int insert(Handle transaction, String table, String owner, List<String> names) {
    return transaction
        .createUpdate(
            "INSERT INTO "
                + table
                + " SELECT :owner, name FROM unnest(:names) name ORDER BY name ON CONFLICT DO"
                + " NOTHING")
        .bind("owner", owner)
        .bindArray("names", String.class, names)
        .execute();
  }

  private void checkProject(Handle handle, String project, Warnings warnings) {
    int advised = config.advised().metricNamesPerProject();
    long total =
        handle
            .select("SELECT count(*) FROM project_metric_names WHERE project = ?", project)
            .mapTo(long.class)
            .one();
    if (total >= WARNING_SHARE * advised) {
      warnings.add(
          Warning.Code.CARDINALITY_LIMIT_APPROACHING,
          "metrics",
          "of project " + project + " have " + total + " names, of the advised " + advised);
    }
  }
}
