package dev.firn.benchmark.load;

import static dev.firn.benchmark.data.MetricBatch.NAMES;
import static dev.firn.benchmark.data.MetricBatch.RUNS;

import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.job.files.Dictionaries;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.stream.IntStream;
import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.io.DataWriter;

/**
 * Fills a metrics table, with the job's own writer, as 100,000 points a second would leave it. Old
 * steps are in large files sorted by key, and the newest in a checkpoint's files, in order of
 * arrival. Every run is in each sorted file, and in the files of one of two writers.
 */
public final class AgedMetrics {
  /** Two compactions of about a minute's points each, merged once more. */
  private static final int STEPS_PER_SORTED_FILE = 10_000;

  /** Half a minute of one-second checkpoints, which is the usual backlog. */
  private static final int FRESH_CHECKPOINTS = 30;

  private static final int STEPS_PER_FRESH_FILE = 80;
  private static final int WRITERS = 2;
  private static final int SERIES = RUNS * NAMES;

  public static final int FEWEST_POINTS = FRESH_CHECKPOINTS * STEPS_PER_FRESH_FILE * SERIES;

  private final TableMetadata table;
  private final List<String> runIds;
  private final int[] sortedRuns = inTextOrder(RUNS);
  private final int[] sortedNames = inTextOrder(NAMES);

  /** A fresh file has every other run, from the one of its writer's number. */
  private record Span(int firstStep, int steps, boolean sorted, int writer) {
    int rows() {
      return steps * SERIES / (sorted ? 1 : WRITERS);
    }
  }

  private record Written(DataFile file, Checksum checksum) {}

  private AgedMetrics(TableMetadata table, List<String> runIds) {
    this.table = table;
    this.runIds = runIds;
  }

  /** The number of points in each series of a table of about this size. */
  public static int stepsIn(int points) {
    return points / SERIES;
  }

  /** The runs' ids must end in their numbers. Gives the table's checksum. */
  public static Checksum fill(Table table, List<String> runIds, int steps)
      throws InterruptedException, ExecutionException {
    int firstFresh = steps - FRESH_CHECKPOINTS * STEPS_PER_FRESH_FILE;
    List<Span> spans = new ArrayList<>();
    for (int step = 0; step < firstFresh; step += STEPS_PER_SORTED_FILE) {
      spans.add(new Span(step, Math.min(STEPS_PER_SORTED_FILE, firstFresh - step), true, 0));
    }
    for (int step = firstFresh; step < steps; step += STEPS_PER_FRESH_FILE) {
      for (int writer = 0; writer < WRITERS; writer++) {
        spans.add(new Span(step, STEPS_PER_FRESH_FILE, false, writer));
      }
    }
    AgedMetrics writer = new AgedMetrics(((BaseTable) table).operations().current(), runIds);
    Written[] files = new Written[spans.size()];
    Threads.forEach(
        files.length,
        Runtime.getRuntime().availableProcessors(),
        file -> files[file] = writer.write(spans.get(file)));
    AppendFiles append = table.newAppend();
    Checksum all = new Checksum(0, 0);
    for (Written written : files) {
      append.appendFile(written.file());
      all = all.plus(written.checksum());
    }
    append.commit();
    return all;
  }

  private Written write(Span span) throws IOException {
    GenericRecord record = GenericRecord.create(table.schema());
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(new SyncedFileIo(), table, ""),
            table,
            table.schema(),
            table.spec(),
            null,
            span.sorted() ? table.sortOrder() : SortOrder.unsorted(),
            Dictionaries.chooseFor(
                table.schema(), span.rows(), row -> fill(record, point(span, row))));
    long sum = 0;
    try (writer) {
      for (int row = 0; row < span.rows(); row++) {
        MetricRow point = point(span, row);
        writer.write(fill(record, point));
        sum += Checksum.hash(point);
      }
    }
    return new Written(writer.toDataFile(), new Checksum(span.rows(), sum));
  }

  private MetricRow point(Span span, int row) {
    int turn = row / span.steps() / NAMES;
    int run = span.sorted() ? sortedRuns[turn] : turn * WRITERS + span.writer();
    return span.sorted()
        ? MetricRow.point(
            run, sortedNames[row / span.steps() % NAMES], span.firstStep() + row % span.steps())
        : MetricRow.point(run, row % NAMES, span.firstStep() + row / NAMES % span.steps());
  }

  private StructLike fill(GenericRecord record, MetricRow point) {
    record.set(0, runIds.get(point.run()));
    record.set(1, point.name());
    record.set(2, point.step());
    record.set(3, point.value());
    record.set(4, point.timeMillis() * 1_000);
    return record;
  }

  private static int[] inTextOrder(int count) {
    return IntStream.range(0, count)
        .boxed()
        .sorted(Comparator.comparing(String::valueOf))
        .mapToInt(Integer::intValue)
        .toArray();
  }
}
