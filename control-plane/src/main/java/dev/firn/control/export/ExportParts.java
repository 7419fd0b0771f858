package dev.firn.control.export;

import dev.firn.control.export.jobs.ExportJobs;
import dev.firn.control.export.jobs.ExportJobsResource;
import dev.firn.control.export.jobs.JobRunner;
import dev.firn.control.history.CommitsResource;
import dev.firn.control.history.History;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.core.catalog.Catalog;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/** Builds the resources and the background work of exports. */
public final class ExportParts {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(250);

  private final ExportSettings settings;
  private final StreamSlots slots;
  private final JobRunner runner;
  private final History history;
  private final List<Object> resources;

  public ExportParts(
      ExportSettings settings,
      Jdbi jdbi,
      Catalog catalog,
      History history,
      ObjectStore store,
      Duration urlLifetime) {
    this.settings = settings;
    this.history = history;
    ExportJobs jobs =
        new ExportJobs(
            jdbi,
            settings.jobLifetime().toJavaDuration(),
            settings.lease().toJavaDuration(),
            settings.maxJobsPerProject());
    slots = new StreamSlots(jdbi, settings.maxConcurrent());
    runner = new JobRunner(jobs, catalog, store, settings.partSize().toBytes());
    resources =
        List.of(
            new ExportResource(catalog, history, slots),
            new ExportJobsResource(jobs, history, store, urlLifetime),
            new CommitsResource(jdbi));
  }

  public List<Object> resources() {
    return resources;
  }

  public List<Periodic> tasks(Duration housekeepingInterval) {
    List<Periodic> tasks = new ArrayList<>();
    Duration renewal = settings.lease().toJavaDuration().dividedBy(3);
    tasks.add(new Periodic("export-pins", renewal, slots::renewPins));
    tasks.add(new Periodic("export-leases", renewal, runner::renewLeases));
    tasks.add(new Periodic("export-expiry", housekeepingInterval, runner::removeExpired));
    tasks.add(new Periodic("history-expiry", housekeepingInterval, history::expire));
    for (int i = 0; i < settings.jobWorkers(); i++) {
      tasks.add(new Periodic("export-worker-" + i, POLL_INTERVAL, runner::runWaiting));
    }
    return tasks;
  }
}
