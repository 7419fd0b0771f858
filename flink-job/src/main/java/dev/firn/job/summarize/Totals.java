package dev.firn.job.summarize;

import static dev.firn.core.columns.MetricColumns.NAME;
import static dev.firn.core.columns.MetricColumns.RUN;
import static dev.firn.core.columns.MetricColumns.STEP;
import static dev.firn.core.columns.MetricColumns.VALUE;

import dev.firn.core.columns.Column;
import dev.firn.core.columns.RowBatch;
import dev.firn.core.columns.SeriesIndex;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/** Adds points up into the summaries of a bounded number of series. */
final class Totals {
  /** The wanted series are more than fit. */
  static final class TooManySeries extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private final Map<Series, Summary> summaries = new HashMap<>();
  private final Predicate<Series> wanted;
  private final int maxSeries;
  private SeriesIndex<Optional<Summary>> index;

  Totals(Predicate<Series> wanted, int maxSeries) {
    this.wanted = wanted;
    this.maxSeries = maxSeries;
    this.index = newIndex();
  }

  /** Takes the rows that have a value and whose index in the batch is counted. */
  void add(RowBatch points, IntPredicate counted) {
    // It also remembers the series that are not wanted, of which there can be any number.
    if (index.size() > maxSeries) {
      index = newIndex();
    }
    Column steps = points.column(STEP);
    Column values = points.column(VALUE);
    for (int row = 0; row < points.size(); row++) {
      if (!values.isNull(row) && counted.test(row)) {
        Optional<Summary> summary = index.of(points, row);
        if (summary.isPresent()) {
          summary.get().add(steps.number(row), values.floating(row));
        }
      }
    }
  }

  Map<Series, Summary> result() {
    return summaries;
  }

  private SeriesIndex<Optional<Summary>> newIndex() {
    return new SeriesIndex<>(
        new int[] {RUN, NAME},
        labels ->
            summaryOf(
                new Series(String.valueOf(labels.get(RUN)), String.valueOf(labels.get(NAME)))));
  }

  private Optional<Summary> summaryOf(Series series) {
    if (!wanted.test(series) || !series.canBeOfARun()) {
      return Optional.empty();
    }
    Summary summary = summaries.computeIfAbsent(series, unused -> new Summary());
    if (summaries.size() > maxSeries) {
      throw new TooManySeries();
    }
    return Optional.of(summary);
  }
}
