package dev.firn.cluster;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.flink.runtime.util.EnvironmentInformation;

/**
 * A JobManager and two TaskManagers on Flink's own libraries, with the settings of {@code k8s/}.
 * ZooKeeper stands in for Kubernetes in high availability.
 */
final class FlinkCluster {
  private static final YAMLMapper YAML = new YAMLMapper();

  /** Settings of the manifest that need Kubernetes, or a plugin that this cluster lacks. */
  private static final Pattern NOT_HERE = Pattern.compile("kubernetes\\.|metrics\\.reporter");

  /** From the {@code config.yaml} of Flink's distribution. */
  private static final List<String> OPENED_PACKAGES =
      List.of(
          "java.lang",
          "java.net",
          "java.io",
          "java.nio",
          "sun.nio.ch",
          "java.lang.reflect",
          "java.text",
          "java.time",
          "java.util",
          "java.util.concurrent",
          "java.util.concurrent.atomic",
          "java.util.concurrent.locks");

  private final Checkout checkout;
  private final Path directory;
  private final Path settings;
  private final Map<String, String> environment;
  private final int zooKeeperPort = Ports.free();
  private final int restPort = Ports.free();

  /** Writes the cluster's files, and starts nothing. */
  FlinkCluster(Checkout checkout, Path directory, Map<String, String> environment)
      throws IOException {
    this.checkout = checkout;
    this.directory = directory;
    this.settings = directory.resolve("settings");
    this.environment = new HashMap<>(environment);
    this.environment.put("FLINK_PLUGINS_DIR", checkout.flink("plugins").toString());
    checkout.flink("lib/flink-runtime-" + EnvironmentInformation.getVersion() + ".jar");
    Path jars = Files.createDirectories(directory.resolve("jars/flink-web-upload"));
    for (JobJars jar : JobJars.values()) {
      jar.writeInto(jars, checkout.jobJar());
    }
    YAML.writeValue(settings.resolve("config.yaml").toFile(), configuration());
    Files.write(
        settings.resolve("zoo.cfg"),
        List.of(
            "dataDir=./zookeeper",
            "clientPortAddress=" + Ports.HOST,
            "clientPort=" + zooKeeperPort,
            "tickTime=500",
            "forceSync=no",
            "admin.enableServer=false"));
  }

  FlinkApi api() {
    return new FlinkApi(
        URI.create("http://" + Ports.HOST + ":" + restPort), settings.resolve("job.yaml"));
  }

  Pod startZooKeeper() throws IOException {
    return start(
        "zookeeper",
        "org.apache.flink.shaded.zookeeper3.org.apache.zookeeper.server.ZooKeeperServerMain",
        settings.resolve("zoo.cfg").toString());
  }

  Pod startJobManager() throws IOException {
    return start(
        "jobmanager",
        "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint",
        "--configDir",
        settings.toString());
  }

  Pod startTaskManager(int number) throws IOException {
    return start(
        "taskmanager-" + number,
        "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
        "--configDir",
        settings.toString());
  }

  private Pod start(String name, String... program) throws IOException {
    List<String> arguments = new ArrayList<>();
    OPENED_PACKAGES.forEach(
        each -> arguments.add("--add-opens=java.base/" + each + "=ALL-UNNAMED"));
    arguments.add("--add-exports=java.base/sun.net.util=ALL-UNNAMED");
    arguments.add("-Dlog4j.configurationFile=" + settings.resolve("log4j2.properties"));
    arguments.addAll(List.of("-cp", checkout.flink("lib") + "/*"));
    arguments.addAll(List.of(program));
    return new Pod(name, directory, environment, arguments);
  }

  private ObjectNode configuration() throws IOException {
    ObjectNode configuration = JsonNodeFactory.instance.objectNode();
    YAML.readTree(checkout.flinkDeployment().toFile())
        .requiredAt("/spec/flinkConfiguration")
        .forEachEntry(
            (key, value) -> {
              if (!NOT_HERE.matcher(key).lookingAt()) {
                configuration.set(key, value);
              }
            });
    configuration.setAll((ObjectNode) YAML.readTree(settings.resolve("flink.yaml").toFile()));
    configuration.putArray("pipeline.classpaths").add(checkout.jobJar().toUri().toString());
    return configuration
        .put("high-availability.zookeeper.quorum", Ports.HOST + ":" + zooKeeperPort)
        .put("rest.port", restPort)
        .put("web.upload.dir", directory.resolve("jars").toString())
        .put("s3.endpoint", environment.get("S3_ENDPOINT"))
        .put("s3.endpoint.region", environment.get("AWS_REGION"))
        .put("s3.access-key", environment.get("AWS_ACCESS_KEY_ID"))
        .put("s3.secret-key", environment.get("AWS_SECRET_ACCESS_KEY"));
  }
}
