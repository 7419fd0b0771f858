package dev.firn.benchmark.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Streams;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.hadoop.HadoopTables;
import org.apache.iceberg.io.CloseableIterable;

/** The stock Flink job, in a JVM of its own that stays warm from run to run. */
public final class FlinkPeer implements AutoCloseable {
  private final Path directory;
  private final Process process;
  private final Writer requests;
  private final BufferedReader replies;
  private int tables;

  /** The property {@code peer.java.arguments} names a file with the JVM's options and classpath. */
  public FlinkPeer(Path directory, FilledTopic topic) throws IOException {
    this.directory = directory;
    String arguments =
        Objects.requireNonNull(
            System.getProperty("peer.java.arguments"), "Start this with system-tests/benchmark");
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + arguments,
                "-Djava.io.tmpdir=" + Files.createDirectories(directory.resolve("tmp")),
                "dev.firn.peer.StockJob",
                topic.address(),
                FilledTopic.NAME,
                Long.toString(topic.rows()))
            .redirectError(log().toFile())
            .start();
    requests = process.outputWriter(UTF_8);
    replies = process.inputReader(UTF_8);
  }

  /**
   * Copies the topic into a new table, checks the table, and gives the time from the first row read
   * to the last committed. With a key the sink runs in upsert mode.
   */
  public Duration run(List<String> key, Checksum expected) throws IOException {
    String location = directory.resolve("table-" + ++tables).toString();
    Schema schema =
        new Schema(
            MetricRow.SCHEMA.columns(),
            key.stream()
                .map(column -> MetricRow.SCHEMA.findField(column).fieldId())
                .collect(Collectors.toSet()));
    Table table =
        new HadoopTables().create(schema, PartitionSpec.unpartitioned(), Map.of(), location);

    requests.write(location + "\n");
    requests.flush();
    String nanos = replies.readLine();
    if (nanos == null) {
      throw new IOException("The stock Flink job failed; see " + log());
    }

    table.refresh();
    expected.verify(
        location,
        key.isEmpty()
            ? checksum(table)
            : UpsertedRows.checksum(table, key, directory.resolve("tmp").resolve("check")));
    return Duration.ofNanos(Long.parseLong(nanos));
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private Path log() {
    return directory.resolve("peer.log");
  }

  private static Checksum checksum(Table table) throws IOException {
    try (CloseableIterable<Record> rows = IcebergGenerics.read(table).build()) {
      return Checksum.of(Streams.stream(rows).map(FlinkPeer::metricRow));
    }
  }

  private static MetricRow metricRow(Record row) {
    return new MetricRow(
        row.get(0, String.class),
        row.get(1, String.class),
        row.get(2, Long.class),
        row.get(3, Double.class),
        row.get(4, Long.class));
  }
}
