package dev.firn.cli.stack;

import dev.firn.control.status.Gauges;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.metrics.CharacterFilter;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.Gauge;
import org.apache.flink.metrics.LogicalScopeProvider;
import org.apache.flink.metrics.Metric;
import org.apache.flink.metrics.MetricConfig;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.metrics.reporter.MetricReporter;
import org.jspecify.annotations.Nullable;

/**
 * Passes the job's chief metrics to the control plane's {@code /metrics}, under the names that
 * Flink's Prometheus reporter gives them on a cluster. So one set of alerts serves both.
 */
final class JobMetrics implements MetricReporter, MultiCollector {
  private static final Set<String> PASSED_ON =
      Set.of(
          "orderedBatches",
          "duplicateBatches",
          "waitingBatches",
          "deadLetters",
          "checkpointCommits",
          "checkpointCommitMillis",
          "numRestarts",
          "numberOfCompletedCheckpoints",
          "numberOfFailedCheckpoints",
          "lastCheckpointDuration",
          "lastCheckpointFullSize");

  private record Series(String name, String operator, String subtask) {}

  /** A restarted task's metric can come before that of its predecessor goes. */
  private final Map<Series, Metric> metrics = new ConcurrentHashMap<>();

  @Override
  public void notifyOfAddedMetric(Metric metric, String name, MetricGroup group) {
    if (PASSED_ON.contains(name)) {
      String scope =
          LogicalScopeProvider.castFrom(group).getLogicalScope(CharacterFilter.NO_OP_FILTER, '_');
      Map<String, String> variables = group.getAllVariables();
      metrics.put(
          new Series(
              "flink_" + scope + "_" + name,
              variables.getOrDefault("<operator_name>", "").replaceAll("[^a-zA-Z0-9:_]", "_"),
              variables.getOrDefault("<subtask_index>", "")),
          metric);
    }
  }

  @Override
  public void notifyOfRemovedMetric(Metric metric, String name, MetricGroup group) {
    metrics.values().remove(metric);
  }

  @Override
  public MetricSnapshots collect() {
    Gauges gauges = new Gauges();
    metrics.forEach(
        (series, metric) ->
            gauges.add(
                series.name(),
                "From the embedded Flink",
                valueOf(metric),
                "job_name",
                "firn",
                "operator_name",
                series.operator(),
                "subtask_index",
                series.subtask()));
    return gauges.snapshots();
  }

  private static @Nullable Number valueOf(Metric metric) {
    if (metric instanceof Counter counter) {
      return counter.getCount();
    }
    return metric instanceof Gauge<?> gauge && gauge.getValue() instanceof Number number
        ? number
        : null;
  }

  @Override
  public void open(MetricConfig config) {}

  @Override
  public void close() {}
}
