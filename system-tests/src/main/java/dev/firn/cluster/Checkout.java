package dev.firn.cluster;

import java.nio.file.Files;
import java.nio.file.Path;

/** Where the build leaves what the cluster runs. */
public record Checkout(Path root) {
  public Checkout {
    root = root.toAbsolutePath().normalize();
  }

  Path jobJar() {
    return built("flink-job/target/job/firn-job.jar");
  }

  Path flink(String part) {
    return built("system-tests/flink-lib/target/" + part);
  }

  Path s3Proxy() {
    return built("system-tests/target/s3proxy");
  }

  Path flinkDeployment() {
    return root.resolve("k8s/base/job.yaml");
  }

  private Path built(String name) {
    Path path = root.resolve(name);
    if (!Files.exists(path)) {
      throw new IllegalStateException(path + " is missing; mvn pre-integration-test builds it");
    }
    return path;
  }
}
