package dev.firn.control.export.jobs;

import com.google.common.io.CountingOutputStream;
import dev.firn.control.export.jobs.ExportJob.Part;
import dev.firn.control.export.jobs.ExportJob.Source;
import dev.firn.control.export.write.RowOutput;
import dev.firn.control.export.write.TableRows;
import dev.firn.control.history.TableSnapshot;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs export jobs. An attempt that fails or whose replica dies just stops renewing its lease, and
 * any replica then starts the job again. Thread-safe.
 */
public final class JobRunner {
  private static final Logger LOG = LoggerFactory.getLogger(JobRunner.class);
  private static final int MAX_ATTEMPTS = 3;
  private static final int BUFFER_BYTES = 64 << 10;

  private final ExportJobs jobs;
  private final Catalog catalog;
  private final ObjectStore store;
  private final long partBytes;
  private final Set<Attempt> running = ConcurrentHashMap.newKeySet();

  public JobRunner(ExportJobs jobs, Catalog catalog, ObjectStore store, long partBytes) {
    this.jobs = jobs;
    this.catalog = catalog;
    this.store = store;
    this.partBytes = partBytes;
  }

  /** Runs jobs one after another until none is waiting. */
  public void runWaiting() {
    while (!Thread.currentThread().isInterrupted()) {
      Optional<ExportJob> claimed = jobs.claim();
      if (claimed.isEmpty()) {
        return;
      }
      Attempt attempt = new Attempt(claimed.get());
      running.add(attempt);
      try {
        attempt.run();
      } finally {
        running.remove(attempt);
      }
    }
  }

  public void renewLeases() {
    for (Attempt attempt : running) {
      attempt.lost = !jobs.renew(attempt.job);
    }
  }

  public void removeExpired() {
    for (UUID id : jobs.awaitingRemoval()) {
      store.deletePrefix(ExportJob.prefix(id));
      jobs.markRemoved(id);
    }
    jobs.forgetOld();
  }

  private final class Attempt {
    private final ExportJob job;
    private final List<Part> parts = new ArrayList<>();
    private volatile boolean lost;
    private long rowsInPart;

    Attempt(ExportJob job) {
      this.job = job;
    }

    void run() {
      // A failure to record the end has an unknown outcome, so it must not delete the parts.
      if (!writeParts() || !jobs.complete(job, parts)) {
        store.deletePrefix(job.prefixOf(job.attempt()));
      }
    }

    private boolean writeParts() {
      if (job.attempt() > MAX_ATTEMPTS) {
        jobs.fail(job, "The export was cut short " + MAX_ATTEMPTS + " times; see the server's log");
        return false;
      }
      try {
        for (int earlier = 1; earlier < job.attempt(); earlier++) {
          store.deletePrefix(job.prefixOf(earlier));
        }
        jobs.sources(job).forEach(source -> write(load(source)));
        return true;
      } catch (RuntimeException e) {
        if (!stopped()) {
          LOG.error("Attempt {} at export {} failed", job.attempt(), job.id(), e);
          if (job.attempt() == MAX_ATTEMPTS) {
            jobs.fail(job, "The export failed " + MAX_ATTEMPTS + " times; see the server's log");
          }
        }
        return false;
      }
    }

    private boolean stopped() {
      return lost || Thread.currentThread().isInterrupted();
    }

    private TableSnapshot load(Source source) {
      TablePointer table = source.table();
      TableMetadata metadata =
          TableMetadataParser.read(catalog.warehouse().io(), table.metadataLocation());
      Long snapshot = source.snapshotId();
      return new TableSnapshot(
          new TableVersion(table.id(), table.name(), metadata),
          snapshot == null ? null : Objects.requireNonNull(metadata.snapshot(snapshot)),
          Objects.requireNonNull(metadata.schemasById().get(source.schemaId())));
    }

    /** A table with no rows still gets a part, which has its columns. */
    private void write(TableSnapshot table) {
      try (TableRows rows = new TableRows(catalog, table)) {
        int number = 0;
        do {
          String key = job.prefixOf(job.attempt()) + "/" + parts.size();
          long size = store.write(key, out -> writePart(table, rows, out));
          parts.add(new Part(table.name().table(), number++, key, rowsInPart, size));
        } while (rows.hasNext());
      }
    }

    private void writePart(TableSnapshot table, TableRows rows, OutputStream target)
        throws IOException {
      CountingOutputStream out =
          new CountingOutputStream(new BufferedOutputStream(target, BUFFER_BYTES));
      rowsInPart = 0;
      try (RowOutput output = job.layout().open(table.schema(), out)) {
        while (rows.hasNext() && (rowsInPart == 0 || out.getCount() < partBytes)) {
          if (stopped()) {
            throw new CancellationException();
          }
          output.add(rows.next());
          rowsInPart++;
        }
        output.finish();
      }
      out.flush();
    }
  }
}
