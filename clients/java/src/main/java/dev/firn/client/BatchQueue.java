package dev.firn.client;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Where writing threads meet the sender: cuts rows into batches and holds each until it is
 * acknowledged. A batch takes a place in the window from its first row until it is released.
 */
final class BatchQueue {
  record Limits(int rows, int bytes, Duration linger, int window) {}

  private final Limits limits;
  private final Deque<Integer> replayedSizes;
  private final Deque<Batch> unacknowledged = new ArrayDeque<>();
  private final ByteArrayOutputStream open = new ByteArrayOutputStream();
  private int openRows;
  private long openedAt;
  private long sealed;
  private long released;
  private boolean closed;
  private @Nullable FirnClientException failure;

  /** The first batches get exactly the replayed sizes, whatever the limits say. */
  BatchQueue(Limits limits, List<Integer> replayedSizes) {
    this.limits = limits;
    this.replayedSizes = new ArrayDeque<>(replayedSizes);
  }

  synchronized void add(byte[] row) {
    awaitRoom();
    while (canSealEarly() && open.size() + row.length + 1L > limits.bytes()) {
      seal();
      awaitRoom();
    }
    open.writeBytes(row);
    open.write('\n');
    if (++openRows == 1) {
      openedAt = System.nanoTime();
      notifyAll();
    }
    if (openRows == (replayedSizes.isEmpty() ? limits.rows() : replayedSizes.element())) {
      seal();
    }
  }

  synchronized void awaitAcknowledged() {
    long target = sealAll();
    await(() -> sealed - unacknowledged.size() >= target);
  }

  synchronized void awaitReleased() {
    long target = sealAll();
    await(() -> released >= target);
  }

  /** Refuses further rows. False if that was done before. */
  synchronized boolean close() {
    boolean wasOpen = !closed;
    closed = true;
    notifyAll();
    return wasOpen;
  }

  /** The oldest unacknowledged batch, or null if there is none in time. It stays queued. */
  synchronized @Nullable Batch peek(Duration timeout) throws InterruptedException {
    long start = System.nanoTime();
    while (unacknowledged.isEmpty()) {
      long now = System.nanoTime();
      long waitLeft = timeout.toNanos() - (now - start);
      long lingerLeft =
          canSealEarly() ? limits.linger().toNanos() - (now - openedAt) : Long.MAX_VALUE;
      if (lingerLeft <= 0) {
        seal();
      } else if (waitLeft <= 0) {
        return null;
      } else {
        TimeUnit.NANOSECONDS.timedWait(this, Math.min(waitLeft, lingerLeft));
      }
    }
    return unacknowledged.element();
  }

  synchronized void acknowledgeOldest() {
    unacknowledged.remove();
    notifyAll();
  }

  synchronized void release(int batches) {
    released += batches;
    notifyAll();
  }

  synchronized void fail(FirnClientException cause) {
    failure = cause;
    notifyAll();
  }

  private boolean canSealEarly() {
    return openRows > 0 && replayedSizes.isEmpty();
  }

  private long sealAll() {
    checkHealthy();
    if (canSealEarly()) {
      seal();
    } else if (openRows > 0) {
      throw new IllegalStateException(
          "Cannot send yet: the journal has this batch with %d rows, and only %d were written again"
              .formatted(replayedSizes.element(), openRows));
    }
    return sealed;
  }

  private void seal() {
    unacknowledged.add(new Batch(open.toByteArray(), openRows));
    replayedSizes.poll();
    open.reset();
    openRows = 0;
    sealed++;
    notifyAll();
  }

  private void awaitRoom() {
    await(() -> closed || sealed - released < limits.window());
    if (closed) {
      throw new IllegalStateException("The writer is closed");
    }
  }

  private void await(BooleanSupplier condition) {
    checkHealthy();
    while (!condition.getAsBoolean()) {
      try {
        wait();
      } catch (InterruptedException e) {
        throw FirnClientException.interrupted(e);
      }
      checkHealthy();
    }
  }

  private void checkHealthy() {
    if (failure != null) {
      List<String> rows = new ArrayList<>();
      unacknowledged.forEach(batch -> rows.addAll(batch.rows()));
      rows.addAll(new Batch(open.toByteArray(), openRows).rows());
      throw new StreamWriterException(failure, rows);
    }
  }
}
