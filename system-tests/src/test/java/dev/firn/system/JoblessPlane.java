package dev.firn.system;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.control.ControlPlane;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.jdbi.v3.core.Jdbi;

/**
 * A control plane with a database and a topic of its own on the shared servers. No job reads them,
 * so the ledger stands wherever the test puts it, and days can pass at once.
 */
final class JoblessPlane implements AutoCloseable {
  private static final String KEY = "key-of-the-jobless-plane";

  /** Of both the database and the topic. */
  final String name;

  final Jdbi jdbi;
  final Admin kafka;
  final Http http;

  private final ObjectNode config;
  private final ControlPlane plane;

  JoblessPlane(String name, Path directory, String yaml) throws IOException {
    SharedStack stack = SharedStack.get();
    JobConfig.Postgres postgres = stack.embedded().jobConfig().postgres();
    String url = postgres.url().replaceFirst("(//[^/]+/)[^?]*", "$1" + name);
    stack.jdbi().useHandle(handle -> handle.execute("CREATE DATABASE " + name));
    this.name = name;
    this.jdbi = Jdbi.create(url, postgres.user(), postgres.password());
    this.kafka = Admin.create(Map.of("bootstrap.servers", stack.kafkaAddress()));

    config = (ObjectNode) new YAMLMapper().readTree(yaml);
    config.put("admin_key", KEY);
    if (!config.has("warehouse")) {
      config.put("warehouse", directory.resolve("warehouse").toString());
    }
    config.put("temp_directory", directory.resolve("temp").toString());
    config.putObject("grpc").put("port", 0);
    config.putObject("logging").put("type", "external");
    config
        .putObject("server")
        .putArray("applicationConnectors")
        .addObject()
        .put("type", "http")
        .put("bindHost", "127.0.0.1")
        .put("port", 0);
    config
        .putObject("database")
        .put("url", url)
        .put("user", postgres.user())
        .put("password", postgres.password());
    config
        .putObject("kafka")
        .put("topic", name)
        .put("partitions", 1)
        .putObject("properties")
        .put("bootstrap.servers", stack.kafkaAddress());
    this.plane = startReplica();
    this.http = http(plane);
  }

  ControlPlane startReplica() {
    return ControlPlane.start(config);
  }

  static Http http(ControlPlane replica) {
    return new Http(URI.create("http://127.0.0.1:" + replica.httpPort()), KEY);
  }

  /** Writes the first partition's position as a commit would. */
  void settle(String offsets, Instant time) {
    execute(
        "INSERT INTO log_positions VALUES (0, ?::int8multirange, ?) ON CONFLICT (log_partition)"
            + " DO UPDATE SET settled = excluded.settled, settled_time = excluded.settled_time",
        offsets,
        time);
  }

  void execute(String sql, Object... arguments) {
    jdbi.useHandle(handle -> handle.execute(sql, arguments));
  }

  long number(String query, Object... arguments) {
    return jdbi.withHandle(handle -> handle.select(query, arguments).mapTo(long.class).one());
  }

  @Override
  public void close() {
    plane.close();
    kafka.close();
  }
}
