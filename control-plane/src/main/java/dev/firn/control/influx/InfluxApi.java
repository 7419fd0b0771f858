package dev.firn.control.influx;

import dev.firn.control.access.ApiKeys;
import dev.firn.control.config.Limits;
import dev.firn.control.rows.Bodies;
import dev.firn.control.rows.RowWriter;
import dev.firn.control.tasks.TaskRunner;
import dev.firn.core.catalog.Catalog;
import java.util.List;

/** InfluxDB's write APIs, as an adapter on streamed patches and deletes by predicate. */
public final class InfluxApi {
  static final String ACCESS =
      "Permission: write. The key can also be InfluxDB's token or password. Failures have"
          + " InfluxDB's form.";

  /** The parts that the adapter shares with the native routes. */
  public record Needs(
      ApiKeys keys, Catalog catalog, Bodies bodies, RowWriter writer, TaskRunner tasks) {}

  private InfluxApi() {}

  /** The resources to serve, beside {@link InfluxHealth}. */
  public static List<Object> create(Limits limits, Needs needs) {
    long maxJsonBytes = limits.maxJsonBodySize().toBytes();
    Credentials credentials = new Credentials(needs.keys());
    PointWriter writer =
        new PointWriter(
            needs.catalog(), needs.writer(), needs.bodies(), limits.maxBodySize().toBytes());
    return List.of(
        new PingResource(),
        new QueryResource(credentials, maxJsonBytes),
        new V1WriteResource(credentials, writer),
        new V2Resource(
            credentials, writer, new PointDeleter(needs.catalog(), needs.tasks()), maxJsonBytes),
        new V3WriteResource(credentials, writer));
  }
}
