package dev.firn.job.summarize;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.database.StoredJson;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.Partition;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.hadoop.HadoopTables;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.roaringbitmap.RoaringBitmap;

class SummarizerTest {
  private static final Schema SCHEMA =
      new Schema(
          List.of(
              required(1, "run_id", Types.StringType.get()),
              required(2, "name", Types.StringType.get()),
              required(3, "step", Types.LongType.get()),
              optional(4, "value", Types.DoubleType.get())),
          Set.of(1, 2, 3));
  private static final int SERIES_IN_MEMORY = 3;

  private final BaseTable table;
  private final FileIndex index;

  SummarizerTest(@TempDir Path directory) {
    table =
        (BaseTable)
            new HadoopTables()
                .create(
                    SCHEMA,
                    PartitionSpec.unpartitioned(),
                    Map.of(TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, "1000"),
                    directory.toString());
    index = new FileIndex(table.io());
  }

  @Test
  void givesEverySeriesOnceThoughTheyDoNotFitInMemory() throws IOException {
    List<StructLike> rows = new ArrayList<>();
    for (int step = 0; step < 40; step++) {
      rows.add(row("run" + step % 20, step, (double) step));
    }
    table.newAppend().appendFile(file(rows)).commit();

    Map<String, JsonNode> found = summaries(Summarizer::everySeries);

    assertThat(found).hasSize(20);
    assertThat(found.values()).allMatch(summary -> summary.path("count").asInt() == 2);
    assertThat(figure(found, "run7", "mean")).isEqualTo("17.0");
  }

  @Test
  void leavesOutWhatIsNotFiniteAndDoesNotOverflow() throws IOException {
    DataFile file =
        file(
            List.of(
                row("a", 3, Double.NaN),
                row("a", 0, Double.MAX_VALUE),
                row("a", 1, Double.MAX_VALUE / 2),
                row("a", 2, Double.NEGATIVE_INFINITY),
                row("a", 4, null),
                row("not a run's id", 0, 1.0)));
    table.newAppend().appendFile(file).commit();

    Map<String, JsonNode> found = summaries(Summarizer::everySeries);

    assertThat(found).containsOnlyKeys("a");
    assertThat(figure(found, "a", "last")).isEqualTo("NaN");
    assertThat(figure(found, "a", "count")).isEqualTo("4");
    assertThat(figure(found, "a", "min")).isEqualTo(Double.toString(Double.MAX_VALUE / 2));
    assertThat(figure(found, "a", "mean")).isEqualTo(Double.toString(Double.MAX_VALUE * 0.75));
  }

  @Test
  void addsToAStoredSummaryUnlessItIsAheadOrLostAPoint() throws IOException {
    List<StructLike> rows = new ArrayList<>();
    for (String run : List.of("ahead", "appended", "cut")) {
      for (int step = 0; step < 500; step++) {
        rows.add(row(run, step, (double) step));
      }
    }
    DataFile old = file(rows);
    assertThat(old.splitOffsets())
        .as("row groups, of which some are skipped")
        .hasSizeGreaterThan(5);
    table.newAppend().appendFile(old).commit();
    DataFile fresh =
        file(List.of(row("ahead", 500, 1.0), row("appended", 500, 9.0), row("appended", 500, 1.0)));
    table
        .newRowDelta()
        .addRows(fresh)
        .addDeletes(deletes(fresh, 1))
        .addDeletes(deletes(old, 1_499))
        .commit();
    // A stored figure that the table does not bear out shows whether it was built on.
    Summary marked = new Summary();
    marked.add(0, -1);
    List<SummaryStore.Stored> stored =
        List.of(
            new SummaryStore.Stored(new Series("ahead", "loss"), 2, marked),
            new SummaryStore.Stored(new Series("appended", "loss"), 1, marked));
    RowChanges changes = RowChanges.since(1, metadata(), index).orElseThrow();

    Map<String, JsonNode> found =
        summaries(summarizer -> summarizer.changedSeries(changes, 1, series -> stored));

    assertThat(figure(found, "ahead", "count")).isEqualTo("501");
    assertThat(figure(found, "appended", "count")).isEqualTo("2");
    assertThat(figure(found, "appended", "max")).isEqualTo("1.0");
    assertThat(figure(found, "cut", "count")).isEqualTo("499");
    assertThat(figure(found, "cut", "max")).isEqualTo("498.0");
  }

  @Test
  void cannotFollowOnceTheSnapshotHasExpired() throws IOException {
    for (int step = 0; step < 3; step++) {
      table.newAppend().appendFile(file(List.of(row("a", step, 1.0)))).commit();
    }
    table.expireSnapshots().retainLast(2).expireOlderThan(Long.MAX_VALUE).commit();

    assertThat(RowChanges.since(1, metadata(), index)).isEmpty();
    assertThat(RowChanges.since(2, metadata(), index).orElseThrow().added()).hasSize(1);
  }

  private Map<String, JsonNode> summaries(Consumer<Summarizer> work) {
    Map<String, JsonNode> byRun = new HashMap<>();
    Updates updates =
        new Updates(
            UUID.randomUUID(),
            1,
            update -> {
              for (JsonNode summary : StoredJson.read(update.summaries(), JsonNode.class)) {
                assertThat(byRun.put(summary.path("run_id").asText(), summary)).isNull();
              }
            },
            () -> {});
    TableVersion version =
        new TableVersion(table.uuid(), new TableName("p", "metrics"), metadata());
    work.accept(new Summarizer(version, index, SERIES_IN_MEMORY, updates::add));
    updates.send(SummaryUpdate.Part.LAST);
    return byRun;
  }

  private static String figure(Map<String, JsonNode> summaries, String run, String name) {
    return summaries.entrySet().stream()
        .filter(summary -> summary.getKey().equals(run))
        .map(summary -> summary.getValue().path(name).asText())
        .findFirst()
        .orElseThrow();
  }

  private TableMetadata metadata() {
    return table.operations().refresh();
  }

  private DeleteFile deletes(DataFile file, int position) {
    return index.writeDeletes(
        metadata(),
        Partition.of(file, metadata()),
        new TreeMap<>(Map.of(file.location(), RoaringBitmap.bitmapOf(position))));
  }

  private DataFile file(List<StructLike> rows) throws IOException {
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(table.io(), metadata(), ""),
            metadata(),
            SCHEMA,
            PartitionSpec.unpartitioned(),
            null,
            SortOrder.unsorted(),
            Map.of());
    try (writer) {
      rows.forEach(writer::write);
    }
    return writer.toDataFile();
  }

  private static StructLike row(String run, long step, @Nullable Double value) {
    GenericRecord row = GenericRecord.create(SCHEMA);
    row.set(0, run);
    row.set(1, "loss");
    row.set(2, step);
    row.set(3, value);
    return row;
  }
}
