package dev.firn.control.status;

import com.google.common.base.Throwables;
import dev.firn.core.storage.Warehouse;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.iceberg.io.FileIO;
import org.jspecify.annotations.Nullable;

/**
 * Writes, reads and deletes a small file when asked. Callers share a result for a moment, and a
 * store that hangs holds one thread.
 */
final class WarehouseProbe {
  private static final Duration REUSE = Duration.ofSeconds(2);
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  private record Probe(FutureTask<Void> result, long startedNanos) {
    Duration age() {
      return Duration.ofNanos(System.nanoTime() - startedNanos);
    }
  }

  private final Warehouse warehouse;
  private @Nullable Probe latest;

  WarehouseProbe(Warehouse warehouse) {
    this.warehouse = warehouse;
  }

  /** Why the warehouse cannot be used, if it cannot. */
  Optional<String> failure() {
    Probe probe = current();
    try {
      probe.result().get(PATIENCE.minus(probe.age()).toNanos(), TimeUnit.NANOSECONDS);
      return Optional.empty();
    } catch (ExecutionException e) {
      return Optional.of(Throwables.getRootCause(e).toString());
    } catch (TimeoutException e) {
      return Optional.of("no answer for " + probe.age().toSeconds() + " s");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.of("the server is stopping");
    }
  }

  private synchronized Probe current() {
    if (latest == null || (latest.result().isDone() && latest.age().compareTo(REUSE) > 0)) {
      FutureTask<Void> result = new FutureTask<>(this::roundTrip, null);
      Thread thread = new Thread(result, "firn-warehouse-probe");
      thread.setDaemon(true);
      thread.start();
      latest = new Probe(result, System.nanoTime());
    }
    return latest;
  }

  private void roundTrip() {
    FileIO io = warehouse.io();
    String location = warehouse.root() + "/_probes/" + UUID.randomUUID() + ".probe";
    try (Closeable unused = () -> io.deleteFile(location)) {
      try (OutputStream out = io.newOutputFile(location).createOrOverwrite()) {
        out.write(1);
      }
      try (InputStream in = io.newInputFile(location).newStream()) {
        if (in.read() != 1) {
          throw new IOException("A file did not read back as it was written");
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
