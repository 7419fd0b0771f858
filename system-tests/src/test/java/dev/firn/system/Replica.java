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

/** A second control plane on the shared stack's Postgres, Kafka and warehouse. */
record Replica(ControlPlane plane, Http http) implements AutoCloseable {
  static Replica start(Path temp, String yaml) throws IOException {
    SharedStack stack = SharedStack.get();
    JobConfig.Postgres postgres = stack.embedded().jobConfig().postgres();
    ObjectNode config = (ObjectNode) new YAMLMapper().readTree(yaml);
    config.put("admin_key", stack.adminKey());
    config.put("warehouse", stack.warehouse().toString());
    config.put("temp_directory", temp.toString());
    config.putObject("grpc").put("port", 0);
    config.putObject("logging").put("type", "external");
    config
        .withObjectProperty("server")
        .put("shutdownGracePeriod", "100ms")
        .putArray("applicationConnectors")
        .addObject()
        .put("type", "http")
        .put("bindHost", "127.0.0.1")
        .put("port", 0);
    config
        .putObject("database")
        .put("url", postgres.url())
        .put("user", postgres.user())
        .put("password", postgres.password());
    config
        .putObject("kafka")
        .put("topic", stack.topic())
        .putObject("properties")
        .put("bootstrap.servers", stack.kafkaAddress());
    ControlPlane plane = ControlPlane.start(config);
    return new Replica(
        plane, new Http(URI.create("http://127.0.0.1:" + plane.httpPort()), stack.adminKey()));
  }

  @Override
  public void close() {
    plane.close();
  }
}
