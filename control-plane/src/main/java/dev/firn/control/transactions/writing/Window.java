package dev.firn.control.transactions.writing;

import java.time.Duration;
import java.util.concurrent.Semaphore;

/**
 * Room on the log for bulk bytes that the job has not settled. A window that suits a table which is
 * slow to write would throttle a fast one, so its size follows what the job settles at a time. That
 * keeps the queue in front of a stream's batch to about a checkpoint's work.
 */
final class Window extends Semaphore {
  private static final long serialVersionUID = 1;

  /** A batch that has waited longer has missed a checkpoint. */
  private static final Duration PROMPT = Duration.ofSeconds(1);

  private final int smallest;
  private final int largest;
  private int size;

  Window(int first, int largest) {
    super(Math.min(largest, first), true);
    this.smallest = Math.min(largest, first);
    this.largest = largest;
    size = smallest;
  }

  /** The most that one batch may ask for. */
  int smallest() {
    return smallest;
  }

  /**
   * Takes back the room of batches that were settled together. For one thread only.
   *
   * @param longestWait of the batches that are still unsettled
   */
  void settled(int bytes, Duration longestWait) {
    long wanted = longestWait.compareTo(PROMPT) < 0 ? 2L * bytes : bytes;
    int next = (int) Math.max(smallest, Math.min(largest, wanted));
    int change = bytes + next - size;
    size = next;
    if (change >= 0) {
      release(change);
    } else {
      reducePermits(-change);
    }
  }
}
