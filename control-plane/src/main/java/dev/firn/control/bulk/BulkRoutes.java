package dev.firn.control.bulk;

import dev.firn.control.config.BulkSettings;
import dev.firn.control.lifecycle.Periodic;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.control.uploads.Uploads;
import io.dropwizard.core.setup.Environment;
import java.time.Duration;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/** Builds the routes for loads and branches. */
public final class BulkRoutes {
  private BulkRoutes() {}

  public static List<Object> create(
      BulkSettings settings,
      Jdbi jdbi,
      TransactionParts parts,
      Uploads uploads,
      Environment environment) {
    Duration lease = settings.lease().toJavaDuration();
    Loader loader = new Loader(jdbi, parts, new LoadInputs(parts, uploads), lease.multipliedBy(4));
    environment.lifecycle().manage(new Periodic("loads", lease.dividedBy(2), loader::keepAlive));
    return List.of(
        new LoadResource(loader, settings.maxLoadsPerKey()),
        new BranchesResource(jdbi, parts.transactions()));
  }
}
