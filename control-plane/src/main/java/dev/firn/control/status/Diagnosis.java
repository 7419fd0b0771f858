package dev.firn.control.status;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.config.Limits;
import dev.firn.control.health.HealthResource;
import dev.firn.control.http.Failures;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.JobFaults;
import dev.firn.core.ledger.JobFaults.Fault;
import dev.firn.core.ledger.JobFaults.Kind;
import dev.firn.core.ledger.LogProgress;
import dev.firn.core.storage.Warehouse;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;

/** Finds out which parts are unwell, and what to do about each. */
public final class Diagnosis {
  private static final int MAX_NAMED = 5;

  private final ProgressWatcher watcher;
  private final LogTopic topic;
  private final LogWriter log;
  private final HealthResource health;
  private final WarehouseProbe warehouse;
  private final JobFaults faults;
  private final LedgerFigures figures;
  private final Duration maxBacklogAge;

  public Diagnosis(
      Jdbi jdbi,
      Warehouse warehouse,
      ProgressWatcher watcher,
      LogTopic topic,
      LogWriter log,
      HealthResource health,
      Limits limits) {
    this.watcher = watcher;
    this.topic = topic;
    this.log = log;
    this.health = health;
    this.warehouse = new WarehouseProbe(warehouse);
    this.faults = new JobFaults(jdbi);
    this.figures = new LedgerFigures(jdbi);
    this.maxBacklogAge = limits.maxJobLag().toJavaDuration();
  }

  Status status(Caller caller) {
    boolean quoting = caller.may(Permission.ADMIN, Caller.ALL_PROJECTS);
    Part store = warehouse(quoting);
    LogProgress progress = watcher.current();
    if (!watcher.databaseAnswers()) {
      return withoutPostgres(store, progress);
    }
    try {
      List<Fault> reported = faults.all();
      List<Part> parts =
          List.of(
              Part.well("postgres", "Answering"),
              kafka(),
              store,
              JobDiagnosis.of(health.jobProblem(), progress, reported, quoting),
              tables(caller, progress, reported));
      LedgerFigures.Activity activity = figures.activity(caller);
      return new Status(
          parts.stream().allMatch(Part::healthy),
          parts,
          progress.commitId(),
          activity.rowsPerSecond(),
          progress.settledTime().map(Diagnosis::secondsSince).orElse(null),
          activity.lastCommitAgeSeconds(),
          activity.deadLetters());
    } catch (JdbiException e) {
      FirnException failure = Failures.explain(e);
      if (failure.code() != ErrorCode.UNAVAILABLE) {
        throw failure;
      }
      return withoutPostgres(store, progress);
    }
  }

  static double secondsSince(Instant time) {
    return Math.max(0, Duration.between(time, Instant.now()).toMillis()) / 1e3;
  }

  /** All that is known of the job and the tables comes from Postgres, so they are left out. */
  private Status withoutPostgres(Part store, LogProgress progress) {
    Part postgres =
        Part.unwell(
            "postgres",
            "Postgres is not answering",
            "Check that it runs, has disk space and free connections, and takes the configured"
                + " password. Firn reconnects by itself.");
    return new Status(
        false, List.of(postgres, kafka(), store), progress.commitId(), null, null, null, null);
  }

  private Part kafka() {
    Optional<FirnException> mismatch = topic.mismatch();
    if (mismatch.isPresent()) {
      return Part.unwell(
          "kafka",
          String.valueOf(mismatch.get().getMessage()),
          "Point Firn at the Kafka that has the original topic. If that is gone, follow"
              + " 'A lost log' in docs/operations.md.");
    }
    Optional<FirnException> full = log.lackOfRoom();
    if (full.isPresent()) {
      return Part.unwell(
          "kafka",
          String.valueOf(full.get().getMessage()),
          "Make room on the disk of the data directory. Firn then takes rows again by itself.");
    }
    return log.outage().isEmpty()
        ? Part.well("kafka", "Taking writes")
        : Part.unwell(
            "kafka",
            "Kafka is not answering",
            "Check that the brokers run, have disk space and enough replicas in sync, and take the"
                + " configured credentials. Firn reconnects by itself.");
  }

  private Part warehouse(boolean quoting) {
    return warehouse
        .failure()
        .map(
            reason ->
                Part.unwell(
                    "warehouse",
                    "A test file could not be written and read" + (quoting ? ": " + reason : ""),
                    "Check the store's space, permissions and credentials. Accepted rows wait in"
                        + " the log, and the job goes on by itself."))
        .orElseGet(() -> Part.well("warehouse", "Taking files"));
  }

  private Part tables(Caller caller, LogProgress progress, List<Fault> reported) {
    List<String> stuck = new ArrayList<>();
    figures
        .names(caller, progress.backlogs().keySet())
        .forEach(
            (id, name) -> {
              Instant since = Objects.requireNonNull(progress.backlogs().get(id)).since();
              long waited = (long) secondsSince(since);
              Optional<String> cause =
                  find(reported, Kind.PUBLICATION, id.toString())
                      .filter(fault -> fault.seenAt().isAfter(since))
                      .map(fault -> " (" + fault.message() + ")");
              if (cause.isPresent() || waited > maxBacklogAge.toSeconds()) {
                stuck.add("Rows of " + name + " have waited " + waited + " s" + cause.orElse(""));
              }
            });
    for (String id : figures.committing(caller)) {
      find(reported, Kind.TRANSACTION, id)
          .ifPresent(
              fault -> stuck.add("Transaction " + id + " cannot commit (" + fault.message() + ")"));
    }
    if (stuck.isEmpty()) {
      return Part.well("tables", "None is stuck");
    }
    return Part.unwell(
        "tables",
        stuck.stream().sorted().limit(MAX_NAMED).collect(Collectors.joining("; "))
            + (stuck.size() > MAX_NAMED ? "; and " + (stuck.size() - MAX_NAMED) + " more" : ""),
        "The rows are safe, and the job keeps trying. Mend the cause if one is named, such as a"
            + " missing file. If none is, the table gets upserts faster than their keys can be"
            + " found: send fewer. Other tables go on.");
  }

  private static Optional<Fault> find(List<Fault> faults, Kind kind, String subject) {
    return faults.stream()
        .filter(fault -> fault.kind() == kind && fault.subject().equals(subject))
        .findFirst();
  }
}
