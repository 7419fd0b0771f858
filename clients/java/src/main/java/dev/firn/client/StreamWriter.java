package dev.firn.client;

/**
 * Writes rows to a table once and in order. Thread-safe; a stream must have one writer at a time.
 * After a failure that retries cannot mend, every method throws {@link StreamWriterException}.
 */
public final class StreamWriter implements AutoCloseable {
  private final BatchQueue queue;
  private final Thread sender;
  private final long firstSequence;
  private final long resumeAtRow;

  StreamWriter(BatchQueue queue, Thread sender, long firstSequence, long resumeAtRow) {
    this.queue = queue;
    this.sender = sender;
    this.firstSequence = firstSequence;
    this.resumeAtRow = resumeAtRow;
  }

  /** The sequence of this writer's first batch: 1 on a new stream. */
  public long firstSequence() {
    return firstSequence;
  }

  /**
   * How many rows of the input earlier writers with this journal have dealt with. Skip that many
   * and write the rest as before. Without a journal it is 0.
   */
  public long resumeAtRow() {
    return resumeAtRow;
  }

  /** Adds a map, record, bean or JSON tree as one row. Blocks while the window is full. */
  public void write(Object row) {
    byte[] json = Json.write(row);
    if (json[0] != '{') {
      throw new IllegalArgumentException(
          "A row must be a JSON object, and a " + row.getClass().getName() + " is not");
    }
    queue.add(json);
  }

  /** Returns once every row written so far is accepted, and so durable. */
  public void flush() {
    queue.awaitAcknowledged();
  }

  /** Returns once every row written so far is queryable. */
  public void awaitCommitted() {
    queue.awaitReleased();
  }

  /** Waits as {@link #awaitCommitted} does, and ends the writer. */
  @Override
  public void close() {
    if (!queue.close()) {
      return;
    }
    try {
      queue.awaitReleased();
    } finally {
      sender.interrupt();
    }
  }
}
