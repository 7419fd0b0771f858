package dev.firn.control.status;

import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Collects the gauges of one scrape. */
public final class Gauges {
  private final Map<String, GaugeSnapshot.Builder> byName = new HashMap<>();

  /** An unknown value leaves the gauge out. Labels are names and values in turn. */
  public void add(String name, String help, @Nullable Number value, String... labels) {
    if (value != null) {
      byName
          .computeIfAbsent(name, unused -> GaugeSnapshot.builder().name(name).help(help))
          .dataPoint(
              GaugeSnapshot.GaugeDataPointSnapshot.builder()
                  .value(value.doubleValue())
                  .labels(Labels.of(labels))
                  .build());
    }
  }

  public MetricSnapshots snapshots() {
    return new MetricSnapshots(
        byName.values().stream().<MetricSnapshot>map(GaugeSnapshot.Builder::build).toList());
  }
}
