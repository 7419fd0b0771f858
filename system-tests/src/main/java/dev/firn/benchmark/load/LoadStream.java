package dev.firn.benchmark.load;

import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.JsonBodies;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;

/** Sends one stream's batches with sequences from 1. */
public final class LoadStream implements Closeable {
  static final Duration PATIENCE = Duration.ofMinutes(10);

  private static final Set<Integer> TRY_AGAIN = Set.of(429, 503, 504);

  private final FirnClient client;
  private final Connection connection;
  private final String rowsPath;
  private final String statusPath;
  private long sequence;
  private int refusals;

  LoadStream(FirnClient client, Connection connection, String table, String stream) {
    this.client = client;
    this.connection = connection;
    this.rowsPath = FirnTable.PROJECT_PATH + "/tables/" + table + "/rows?stream=" + stream;
    this.statusPath = FirnTable.PROJECT_PATH + "/streams/" + stream;
  }

  /** Returns once the batch is accepted. */
  public void send(byte[] body) throws IOException, InterruptedException {
    post(rowsPath + "&sequence=" + ++sequence, body);
  }

  /** The same for a batch that cannot be told from a repeat. */
  public void sendWithoutSequence(byte[] body) throws IOException, InterruptedException {
    post(rowsPath, body);
  }

  /** Returns once the batch is queryable, and with it all before it. */
  public void sendAndWait(byte[] body) throws IOException, InterruptedException {
    post(rowsPath + "&sequence=" + ++sequence + "&wait=true", body);
  }

  /** How often the server said to try again. */
  public int refusals() {
    return refusals;
  }

  /** 0 before the first commit. Any thread may call this. */
  long committedSequence() {
    try {
      return client.get(statusPath).path("committed_sequence").asLong(0);
    } catch (FirnClientException e) {
      if (e.status() == 404) {
        return 0;
      }
      throw e;
    }
  }

  private void post(String path, byte[] body) throws IOException, InterruptedException {
    String mediaType = body[0] == '{' ? JsonBodies.MEDIA_TYPE : ArrowBodies.MEDIA_TYPE;
    long start = System.nanoTime();
    while (true) {
      Connection.Reply reply = connection.post(path, mediaType, body);
      if (reply.status() / 100 == 2) {
        return;
      }
      if (!TRY_AGAIN.contains(reply.status()) || System.nanoTime() - start > PATIENCE.toNanos()) {
        throw new IOException(path + " answered " + reply.status() + ": " + reply.body());
      }
      refusals++;
      Thread.sleep(1000L * reply.number("Retry-After", 1));
    }
  }

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
