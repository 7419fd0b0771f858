package dev.firn.control.transactions;

import com.google.common.io.Closer;
import dev.firn.control.config.BulkSettings;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.transactions.queue.Contributions;
import dev.firn.control.transactions.queue.Leases;
import dev.firn.control.transactions.queue.QueueWorkers;
import dev.firn.control.transactions.queue.Runner;
import dev.firn.control.transactions.sources.AllowedSources;
import dev.firn.control.transactions.sources.SourceSettings;
import dev.firn.control.transactions.sources.Sources;
import dev.firn.control.transactions.writing.BulkLog;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.catalog.Catalog;
import io.dropwizard.core.setup.Environment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/** What the protocols build on. An adapter registers its parser with {@code writers}. */
public record TransactionParts(
    TransactionService transactions,
    Contributions contributions,
    Writers writers,
    Sources sources,
    SourceSettings sourceSettings,
    List<Object> resources) {

  /** What these parts take from the rest of the control plane. */
  public record Needs(
      Jdbi jdbi,
      Catalog catalog,
      LogTopic topic,
      LogWriter log,
      ProgressWatcher watcher,
      Path tempDirectory,
      Duration maxWait,
      Duration housekeepingInterval) {}

  /** Builds the parts. Their threads start and stop with the server. */
  public static TransactionParts create(
      BulkSettings settings, Needs needs, Environment environment, Closer closer) {
    Jdbi jdbi = needs.jdbi();
    Duration lease = settings.lease().toJavaDuration();
    Sources sources =
        new Sources(new AllowedSources(settings.allowedSources()), needs.catalog().warehouse());
    SourceSettings sourceSettings = new SourceSettings(jdbi);
    BulkLog log =
        closer.register(
            new BulkLog(
                jdbi,
                needs.topic(),
                needs.log(),
                needs.watcher(),
                (int) settings.maxUnsettledSize().toBytes(),
                needs.maxWait()));
    Writers writers = new Writers(jdbi, needs.catalog(), log, settings, needs.tempDirectory());
    writers.register(FormatParser.NAME, new FormatParser());

    Leases leases = new Leases(jdbi, lease);
    Runner runner = new Runner(jdbi, leases, sources, sourceSettings, writers);
    QueueWorkers workers = new QueueWorkers(leases, runner, settings.queueWorkers());
    Contributions contributions =
        new Contributions(jdbi, sources, writers, leases, runner, workers, needs.maxWait());
    TransactionService transactions =
        new TransactionService(
            jdbi,
            needs.topic(),
            needs.watcher(),
            sources,
            settings.transactionTimeout().toJavaDuration(),
            needs.maxWait());
    TransactionExpiry expiry =
        new TransactionExpiry(jdbi, sources, settings.retention().toJavaDuration());

    Duration heartbeat = Duration.ofMillis(Math.min(1_000, lease.toMillis() / 4));
    List.of(
            workers,
            new Periodic("bulk-room", ProgressWatcher.INTERVAL, log::release),
            new Periodic("leases", heartbeat, runner::renewLeases),
            new Periodic("takeover", heartbeat, leases::reclaimExpired),
            new Periodic("idle-transactions", Duration.ofSeconds(1), expiry::abortIdle),
            new Periodic("ended-transactions", needs.housekeepingInterval(), expiry::forgetEnded))
        .forEach(environment.lifecycle()::manage);
    return new TransactionParts(
        transactions,
        contributions,
        writers,
        sources,
        sourceSettings,
        List.of(
            new TransactionsResource(jdbi, transactions),
            new ContributionsResource(transactions, contributions, writers),
            new SourceSettingsResource(sourceSettings)));
  }
}
