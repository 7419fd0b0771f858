package dev.firn.control.query;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.iceberg.io.FileIO;

/**
 * Local copies of a remote warehouse's files, since DuckDB is kept off the network. A table's files
 * never change, so a copy is never stale. A query takes room for all its files at once, so two
 * cannot wait for each other; copies that no query holds go, least recently used first.
 */
final class FileCache implements Closeable {
  private static final int DOWNLOADS_PER_QUERY = 8;

  private final FileIO io;
  private final long capacity;
  private final CacheDirectory directory;
  private final ExecutorService downloads =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setNameFormat("query-download-%d").setDaemon(true).build());
  private final Map<String, Copy> copies = new LinkedHashMap<>(16, 0.75f, true);
  private long usedBytes;
  private long heldBytes;

  FileCache(FileIO io, long capacity, Path tempDirectory) {
    this.io = io;
    this.capacity = capacity;
    try {
      this.directory = new CacheDirectory(tempDirectory);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot make the query cache in " + tempDirectory, e);
    }
  }

  /**
   * Copies what is missing, and keeps all the files until the result is closed.
   *
   * @param sizes the length of each file, by location
   * @throws TimeoutException if the copies take too long. Those under way still finish
   */
  LocalFiles hold(Map<String, Long> sizes, Duration timeout) throws TimeoutException {
    long deadline = System.nanoTime() + timeout.toNanos();
    try {
      Hold hold = reserve(sizes, deadline);
      try {
        hold.fetched.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        return hold;
      } catch (ExecutionException | InterruptedException | TimeoutException e) {
        hold.close();
        throw e;
      }
    } catch (ExecutionException e) {
      Throwables.throwIfUnchecked(requireNonNull(e.getCause()));
      throw new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException();
    }
  }

  private synchronized Hold reserve(Map<String, Long> sizes, long deadline)
      throws InterruptedException {
    long total = sizes.values().stream().mapToLong(Long::longValue).sum();
    if (total > capacity) {
      throw full(
              ErrorCode.QUERY_LIMIT_EXCEEDED,
              "The query's tables have %d bytes in S3, over the limit of %d that can be copied for it"
                  .formatted(total, capacity))
          .with("observed", total);
    }
    while (heldBytes + notHeld(sizes) > capacity) {
      long left = deadline - System.nanoTime();
      if (left <= 0) {
        throw full(ErrorCode.UNAVAILABLE, "Other queries hold the room for this query's files")
            .withRetryAfter(Duration.ofSeconds(1));
      }
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
    Map<String, Copy> held = new HashMap<>();
    sizes.forEach((location, size) -> held.put(location, take(location, size)));
    evict();
    return new Hold(held);
  }

  private long notHeld(Map<String, Long> sizes) {
    long bytes = 0;
    for (Map.Entry<String, Long> file : sizes.entrySet()) {
      Copy copy = copies.get(file.getKey());
      bytes += copy != null && copy.holders > 0 ? 0 : file.getValue();
    }
    return bytes;
  }

  private Copy take(String location, long size) {
    Copy copy = copies.get(location);
    if (copy == null) {
      copy = new Copy(location, size, directory.newFile());
      copies.put(location, copy);
      usedBytes += size;
    }
    if (copy.holders++ == 0) {
      heldBytes += size;
    }
    return copy;
  }

  private void evict() {
    for (Iterator<Copy> oldest = copies.values().iterator(); usedBytes > capacity; ) {
      Copy copy = oldest.next();
      if (copy.holders == 0) {
        oldest.remove();
        usedBytes -= copy.size;
        copy.path.toFile().delete();
      }
    }
  }

  private synchronized void release(Iterable<Copy> held) {
    for (Copy copy : held) {
      if (--copy.holders == 0) {
        heldBytes -= copy.size;
      }
    }
    notifyAll();
  }

  private FirnException full(ErrorCode code, String message) {
    return new FirnException(code, message)
        .with("setting", "query.cache_size")
        .with("limit", capacity);
  }

  @Override
  public void close() throws IOException {
    downloads.shutdownNow();
    directory.close();
  }

  /** One file's place in the cache. The cache's lock guards {@code holders}. */
  private final class Copy {
    private final String location;
    private final long size;
    private final Path path;
    private int holders;
    private volatile boolean whole;

    Copy(String location, long size, Path path) {
      this.location = location;
      this.size = size;
      this.path = path;
    }

    synchronized void fetch() {
      if (whole) {
        return;
      }
      try (InputStream in = io.newInputFile(location, size).newStream()) {
        long copied = Files.copy(in, path, StandardCopyOption.REPLACE_EXISTING);
        if (copied != size) {
          throw new IOException("It has " + copied + " bytes, but its table says " + size);
        }
        whole = true;
      } catch (IOException e) {
        throw new UncheckedIOException("Cannot copy " + location + " for a query", e);
      }
    }
  }

  /** One query's files. Making it starts their downloads. */
  private final class Hold implements LocalFiles {
    private final Map<String, Copy> held;
    private final Queue<Copy> missing = new ConcurrentLinkedQueue<>();
    private final CompletableFuture<Void> fetched;

    Hold(Map<String, Copy> held) {
      this.held = held;
      held.values().stream().filter(copy -> !copy.whole).forEach(missing::add);
      CompletableFuture<?>[] lanes =
          new CompletableFuture<?>[Math.min(missing.size(), DOWNLOADS_PER_QUERY)];
      for (int i = 0; i < lanes.length; i++) {
        lanes[i] = CompletableFuture.runAsync(this::fetchMissing, downloads);
      }
      fetched = CompletableFuture.allOf(lanes);
    }

    private void fetchMissing() {
      try {
        for (Copy copy = missing.poll(); copy != null; copy = missing.poll()) {
          copy.fetch();
        }
      } finally {
        // After one failure the rest are of no use.
        missing.clear();
      }
    }

    @Override
    public Path path(String location) {
      return requireNonNull(held.get(location)).path;
    }

    @Override
    public void close() {
      missing.clear();
      var unused = fetched.whenComplete((done, failure) -> release(held.values()));
    }
  }
}
