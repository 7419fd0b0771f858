package dev.firn.control.qserv;

import dev.firn.control.access.ApiKeys;
import dev.firn.control.config.Limits;
import dev.firn.control.rows.Bodies;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.core.catalog.Catalog;
import java.nio.file.Path;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/** Qserv's ingest API, as an adapter on transactions and contributions. */
public final class QservApi {
  private QservApi() {}

  /** Registers the parser, and gives the resources to serve. */
  public static List<Object> create(
      QservSettings settings,
      Limits limits,
      Path tempDirectory,
      Jdbi jdbi,
      Catalog catalog,
      ApiKeys keys,
      TransactionParts parts) {
    Calls calls = new Calls(keys, settings, limits.maxJsonBodySize().toBytes());
    Databases databases = new Databases(jdbi);
    RegisteredTables tables = new RegisteredTables(jdbi, catalog);
    QservTransactions transactions = new QservTransactions(jdbi, parts.transactions());
    Descriptors descriptors = new Descriptors(parts.contributions(), transactions);
    // These bodies are read before their key is known, so they get a budget of their own.
    Bodies bodies = new Bodies(limits.maxInFlightSize().toBytes(), tempDirectory);
    parts.writers().register(QservParser.NAME, new QservParser(databases, tables));
    return List.of(
        new VersionResource(databases.schemaVersion()),
        new DatabaseResource(calls, databases, tables, transactions, parts.sourceSettings()),
        new ConfigResource(calls, databases, tables, parts.sourceSettings()),
        new ReplicationResource(calls, databases, tables),
        new LocationResource(calls, databases, transactions),
        new TransResource(calls, databases, transactions, descriptors),
        new QueueResource(calls, transactions, descriptors, parts.contributions()),
        new SubmitResource(
            calls,
            new Submissions(transactions, tables),
            descriptors,
            parts.contributions(),
            bodies,
            limits.maxBodySize().toBytes()));
  }
}
