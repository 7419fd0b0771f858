package dev.firn.benchmark.peers;

import com.google.common.io.ByteSource;
import dev.firn.benchmark.data.Catalogue;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.Threads;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.postgres.EmbeddedPostgres;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.postgresql.PGConnection;

/**
 * A Postgres of its own that syncs as Firn does, with the memory and the log that loading needs.
 */
public final class PostgresPeer implements AutoCloseable {
  private static final List<String> SETTINGS =
      List.of(
          "--shared_buffers=4GB",
          "--wal_buffers=64MB",
          "--max_wal_size=16GB",
          "--checkpoint_timeout=30min");
  private static final int CLIENTS = 2 * Runtime.getRuntime().availableProcessors();

  private final EmbeddedPostgres server;
  private final Jdbi jdbi;

  /** A batch as the arrays that its statement takes. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Points(String runId, String[] names, long[] steps, double[] values, long[] times) {
    static Points of(List<MetricRow> rows) {
      return new Points(
          rows.get(0).runId(),
          rows.stream().map(row -> row.name().intern()).toArray(String[]::new),
          rows.stream().mapToLong(MetricRow::step).toArray(),
          rows.stream().mapToDouble(MetricRow::value).toArray(),
          rows.stream().mapToLong(MetricRow::timeMillis).toArray());
    }
  }

  public PostgresPeer(Path directory) throws IOException, InterruptedException {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    server =
        EmbeddedPostgres.start(
            new DataDirectory(Files.createDirectories(directory)), port, SETTINGS);
    jdbi = Jdbi.create(server.url(), EmbeddedPostgres.USER, server.password());
  }

  /** Upserts the batches into a new table, each in one statement, and checks the table. */
  public Duration upsert(List<MetricBatch> batches, Checksum expected)
      throws InterruptedException, ExecutionException {
    create(
        "points",
        "run_id text, name text, step bigint, value float8 NOT NULL, time_ms bigint NOT NULL,"
            + " PRIMARY KEY (run_id, name, step)");
    List<Threads.Task> clients = new ArrayList<>();
    for (int client = 0; client < CLIENTS; client++) {
      int own = client;
      List<Points> share =
          batches.stream()
              .filter(batch -> batch.run() % CLIENTS == own)
              .map(batch -> Points.of(batch.rows()))
              .toList();
      clients.add(() -> jdbi.useHandle(handle -> upsert(handle, share)));
    }
    long start = System.nanoTime();
    Threads.runAll(clients);
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    verifyAndDrop("points", Checksum.SQL, expected);
    return elapsed;
  }

  private static void upsert(Handle handle, List<Points> batches) throws SQLException {
    Connection connection = handle.getConnection();
    PGConnection arrays = connection.unwrap(PGConnection.class);
    try (PreparedStatement insert =
        connection.prepareStatement(
            """
            INSERT INTO points SELECT ?, * FROM unnest(?::text[], ?::int8[], ?::float8[], ?::int8[])
            ON CONFLICT (run_id, name, step)
            DO UPDATE SET value = excluded.value, time_ms = excluded.time_ms
            """)) {
      for (Points batch : batches) {
        insert.setString(1, batch.runId());
        insert.setArray(2, arrays.createArrayOf("text", batch.names()));
        insert.setArray(3, arrays.createArrayOf("int8", batch.steps()));
        insert.setArray(4, arrays.createArrayOf("float8", batch.values()));
        insert.setArray(5, arrays.createArrayOf("int8", batch.times()));
        insert.executeUpdate();
      }
    }
  }

  /** Copies tab-separated text into a new table with no index, each piece on its own connection. */
  public Duration copy(List<ByteSource> pieces, Checksum expected)
      throws InterruptedException, ExecutionException {
    create("stars", Catalogue.definition());
    long start = System.nanoTime();
    Threads.forEach(pieces.size(), pieces.size(), piece -> copy(pieces.get(piece)));
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    verifyAndDrop("stars", Catalogue.checksumSql(), expected);
    return elapsed;
  }

  private void copy(ByteSource rows) throws IOException, SQLException {
    try (Handle handle = jdbi.open();
        InputStream in = rows.openStream()) {
      handle
          .getConnection()
          .unwrap(PGConnection.class)
          .getCopyAPI()
          .copyIn("COPY stars FROM STDIN", in);
    }
  }

  private void create(String table, String definition) {
    jdbi.useHandle(handle -> handle.execute("CREATE TABLE " + table + " (" + definition + ")"));
  }

  /** The checkpoint spares the next run this one's writes. */
  private void verifyAndDrop(String table, String checksum, Checksum expected) {
    try (Handle handle = jdbi.open()) {
      expected.verify(
          "Postgres's " + table,
          handle
              .select("SELECT " + checksum + " FROM " + table)
              .map((row, unused) -> new Checksum(row.getLong(1), row.getLong(2)))
              .one());
      handle.execute("DROP TABLE " + table);
      handle.execute("CHECKPOINT");
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
