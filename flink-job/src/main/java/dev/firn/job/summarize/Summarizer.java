package dev.firn.job.summarize;

import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.MetricColumns;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.TableFiles;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.expressions.InclusiveMetricsEvaluator;
import org.apache.iceberg.io.InputFile;
import org.roaringbitmap.RoaringBitmap;

/** Works out summaries as of one version of a table, a bounded number of series at a time. */
final class Summarizer {
  /** Finds the stored summaries of some series. */
  interface Lookup {
    Iterable<SummaryStore.Stored> find(Set<Series> series);
  }

  /** The series whose mixed hash starts with these bits. */
  private record Share(int bits, long prefix) {
    boolean has(Series series) {
      return bits == 0 || (series.hashCode() * 0x9E3779B97F4A7C15L) >>> (64 - bits) == prefix;
    }
  }

  /** Series with one hash cannot be told apart, so the halving has to end somewhere. */
  private static final int MAX_SHARE_BITS = 16;

  private final TableVersion table;
  private final FileIndex index;
  private final int maxSeries;
  private final Consumer<Map<Series, Summary>> output;

  Summarizer(
      TableVersion table, FileIndex index, int maxSeries, Consumer<Map<Series, Summary>> output) {
    this.table = table;
    this.index = index;
    this.maxSeries = maxSeries;
    this.output = output;
  }

  void everySeries() {
    inShares(new Share(0, 0), share -> fromTable(share, Expressions.alwaysTrue(), series -> true));
  }

  /** Gives the series that the changes touch. One that lost all its points has a count of 0. */
  void changedSeries(RowChanges changes, long since, Lookup stored) {
    inShares(new Share(0, 0), share -> changed(share, changes, since, stored));
  }

  private void inShares(Share share, Function<Share, Map<Series, Summary>> work) {
    try {
      output.accept(work.apply(share));
    } catch (Totals.TooManySeries e) {
      if (share.bits() == MAX_SHARE_BITS) {
        throw e;
      }
      inShares(new Share(share.bits() + 1, share.prefix() * 2), work);
      inShares(new Share(share.bits() + 1, share.prefix() * 2 + 1), work);
    }
  }

  private Map<Series, Summary> changed(Share share, RowChanges changes, long since, Lookup stored) {
    Map<Series, Summary> summaries = fromRows(share, changes.added());
    // A minimum or a maximum cannot be taken back, so a series that lost a point starts afresh.
    Set<Series> afresh = new HashSet<>(fromRows(share, changes.removed()).keySet());
    for (SummaryStore.Stored known : stored.find(summaries.keySet())) {
      if (known.sequenceNumber() > since) {
        // An attempt that was cut short has counted some of the new points already.
        afresh.add(known.series());
      } else {
        summaries.computeIfAbsent(known.series(), unused -> new Summary()).add(known.summary());
      }
    }
    if (!afresh.isEmpty()) {
      Expression ofRuns =
          Expressions.in("run_id", afresh.stream().map(Series::run).collect(Collectors.toSet()));
      afresh.forEach(series -> summaries.put(series, new Summary()));
      summaries.putAll(fromTable(share, ofRuns, afresh::contains));
    }
    return summaries;
  }

  private Map<Series, Summary> fromRows(Share share, Map<String, RoaringBitmap> positions) {
    Totals totals = new Totals(share::has, maxSeries);
    positions.forEach(
        (file, rows) -> add(totals, index.io().newInputFile(file), Expressions.alwaysTrue(), rows));
    return totals.result();
  }

  private Map<Series, Summary> fromTable(Share share, Expression bounds, Predicate<Series> wanted) {
    Totals totals = new Totals(wanted.and(share::has), maxSeries);
    TableFiles files = index.filesOf(table);
    InclusiveMetricsEvaluator mayMatch = new InclusiveMetricsEvaluator(table.schema(), bounds);
    for (DataFile file : files.data()) {
      if (mayMatch.eval(file)) {
        RoaringBitmap live = RoaringBitmap.flip(files.deletedIn(file), 0, file.recordCount());
        add(totals, index.open(file), bounds, live);
      }
    }
    return totals.result();
  }

  private void add(Totals totals, InputFile file, Expression bounds, RoaringBitmap positions) {
    ColumnarReader.scan(
        file,
        MetricColumns.of(table),
        bounds,
        (points, first) -> {
          boolean all = positions.contains(first, (long) first + points.size());
          totals.add(points, row -> all || positions.contains(first + row));
        });
  }
}
