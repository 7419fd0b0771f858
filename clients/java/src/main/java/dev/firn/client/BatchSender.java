package dev.firn.client;

import java.time.Duration;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The writer's thread: numbers batches, sends them, and keeps them until they are committed.
 *
 * <p>One request is in flight at a time and a batch gets its sequence only when its predecessor is
 * acknowledged, so no failure can leave a gap in the stream.
 */
final class BatchSender implements Runnable {
  private static final Duration STATUS_INTERVAL = Duration.ofMillis(100);
  private static final Duration IDLE_WAIT = Duration.ofMinutes(1);

  private final RemoteStream stream;
  private final BatchQueue queue;
  private final Journal journal;
  private final Backoff backoff;
  private final @Nullable Consumer<RefusedBatch> onRefused;

  private final NavigableMap<Long, Batch> uncommitted = new TreeMap<>();
  private long acknowledged;
  private long sentThrough;
  private boolean rewindNeeded;
  private long lastStatusAt = System.nanoTime();
  private @Nullable RefusedBatch refused;

  BatchSender(
      RemoteStream stream,
      BatchQueue queue,
      Journal journal,
      Backoff backoff,
      @Nullable Consumer<RefusedBatch> onRefused) {
    this.stream = stream;
    this.queue = queue;
    this.journal = journal;
    this.backoff = backoff;
    this.onRefused = onRefused;
    acknowledged = journal.settledSequence();
    sentThrough = acknowledged;
  }

  @Override
  public void run() {
    try {
      while (true) {
        step();
      }
    } catch (FirnClientException e) {
      queue.fail(e);
    } catch (InterruptedException e) {
      queue.fail(FirnClientException.interrupted(e));
    } catch (RuntimeException | Error e) {
      // Whatever ends this thread must wake the threads that wait for it.
      queue.fail(
          new FirnClientException(
              FirnClientException.NO_REPLY, "WRITER_FAILED", e.toString(), null, e));
    }
  }

  private void step() throws InterruptedException {
    if (refused != null && onRefused != null && uncommitted.isEmpty()) {
      // Only now can the journal say that all input up to the end of this batch is dealt with.
      onRefused.accept(refused);
      refused = null;
      journal.skipRefused();
      queue.acknowledgeOldest();
      queue.release(1);
      backoff.progressed();
    }
    try {
      boolean statusDue = System.nanoTime() - lastStatusAt >= STATUS_INTERVAL.toNanos();
      if (rewindNeeded || (statusDue && !uncommitted.isEmpty())) {
        catchUpWithServer();
      }
      Map.Entry<Long, Batch> rewound = uncommitted.higherEntry(sentThrough);
      if (rewound != null) {
        stream.send(rewound.getKey(), rewound.getValue());
        sentThrough = rewound.getKey();
      } else if (refused != null) {
        Thread.sleep(STATUS_INTERVAL.toMillis());
      } else {
        sendNext();
      }
    } catch (FirnClientException e) {
      backoff.pauseAfter(e);
      // A server that sheds load has lost nothing, and more requests would not help it.
      rewindNeeded |= e.status() != 429 && e.status() != 503;
    }
    if (!uncommitted.isEmpty() && backoff.isExhausted()) {
      throw new FirnClientException(
          FirnClientException.NO_REPLY,
          "COMMIT_TIMEOUT",
          "Sequence %d of %s was accepted but is still not committed"
              .formatted(uncommitted.firstKey(), stream));
    }
  }

  private void catchUpWithServer() {
    // A committed sequence that was never acknowledged to us could be another writer's. Sending
    // ours again settles that: it is a duplicate or a conflict.
    long committed = Math.min(stream.status().committedOrZero(), acknowledged);
    lastStatusAt = System.nanoTime();
    Map<Long, Batch> done = uncommitted.headMap(committed, true);
    if (!done.isEmpty()) {
      journal.settle(committed);
      queue.release(done.size());
      done.clear();
      backoff.progressed();
    }
    if (rewindNeeded) {
      sentThrough = committed;
      rewindNeeded = false;
    }
  }

  private void sendNext() throws InterruptedException {
    Batch batch = queue.peek(Duration.ZERO);
    if (batch == null && uncommitted.isEmpty()) {
      batch = queue.peek(IDLE_WAIT);
      backoff.progressed();
    } else if (batch == null) {
      batch = queue.peek(STATUS_INTERVAL);
    }
    if (batch == null) {
      return;
    }
    long sequence = acknowledged + 1;
    journal.record(sequence, batch.rowCount());
    try {
      stream.send(sequence, batch);
    } catch (FirnClientException e) {
      boolean badContent = e.status() == 400 || e.status() == 413;
      // If the journal has later sequences, an earlier process had this one accepted.
      if (onRefused == null || !badContent || sequence < journal.lastSequence()) {
        throw e;
      }
      refused = new RefusedBatch(batch.rows(), e);
      return;
    }
    acknowledged = sequence;
    sentThrough = sequence;
    uncommitted.put(sequence, batch);
    queue.acknowledgeOldest();
    backoff.progressed();
  }
}
