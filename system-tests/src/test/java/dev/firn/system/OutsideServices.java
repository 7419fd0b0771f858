package dev.firn.system;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.harness.S3ProxyProcess;
import dev.firn.harness.SharedStack;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.FutureTask;

/** What the managed overlay points at, on loopback: a database, a secured Kafka and S3. */
final class OutsideServices implements AutoCloseable {
  static final Path K8S = Path.of("..", "k8s");
  static final String API_KEY = "key-of-the-outside-replica";

  final TestCertificate certificate;

  private final JobConfig.Postgres postgres;
  private final SecuredKafka kafka;
  private final S3ProxyProcess s3;

  OutsideServices(Path directory) throws Exception {
    FutureTask<S3ProxyProcess> startingS3 = new FutureTask<>(() -> new S3ProxyProcess(directory));
    SharedStack stack = SharedStack.get();
    stack.jdbi().useHandle(handle -> handle.execute("CREATE DATABASE outside"));
    JobConfig.Postgres shared = stack.embedded().jobConfig().postgres();
    String url = shared.url().replaceFirst("(//[^/]+/)[^?]*", "$1outside");
    postgres = new JobConfig.Postgres(url, shared.user(), shared.password());
    certificate = TestCertificate.generate(directory.resolve("tls"), "EC");
    kafka = new SecuredKafka(directory.resolve("kafka"), certificate);
    new Thread(startingS3, "start S3").start();
    try {
      kafka.start();
      s3 = startingS3.get();
    } catch (Exception e) {
      kafka.close();
      startingS3.get().close();
      throw e;
    }
  }

  /** The overlay's settings with these addresses and files, and what its Secrets would hold. */
  Map<String, String> environment() throws IOException {
    Properties overlay = new Properties();
    try (Reader file = Files.newBufferedReader(K8S.resolve("overlays/managed/settings.env"))) {
      overlay.load(file);
    }
    Map<String, String> variables = new HashMap<>();
    overlay.forEach((name, value) -> variables.put((String) name, (String) value));
    variables.put("FIRN_DATABASE_URL", postgres.url());
    variables.put("FIRN_DATABASE_USER", postgres.user());
    variables.put("FIRN_DATABASE_PASSWORD", postgres.password());
    variables.put("FIRN_KAFKA_SERVERS", kafka.address());
    variables.put("FIRN_KAFKA_LOGIN", SecuredKafka.login(SecuredKafka.PASSWORD));
    variables.put("FIRN_KAFKA_TRUST", certificate.certificate().toString());
    variables.put("FIRN_KAFKA_PARTITIONS", "1");
    variables.put("FIRN_KAFKA_REPLICAS", "1");
    variables.put("FIRN_WAREHOUSE", s3.warehouse());
    variables.put("FIRN_S3_ENDPOINT", s3.warehouseProperties().get("s3.endpoint"));
    variables.put("FIRN_S3_PATH_STYLE", "true");
    variables.put("AWS_ACCESS_KEY_ID", s3.warehouseProperties().get("s3.access-key-id"));
    variables.put("AWS_SECRET_ACCESS_KEY", s3.warehouseProperties().get("s3.secret-access-key"));
    variables.put("FIRN_TLS_CERTIFICATE", certificate.certificate().toString());
    variables.put("FIRN_TLS_KEY", certificate.key().toString());
    variables.put("FIRN_API_KEY", API_KEY);
    variables.put("FIRN_BIND_HOST", "127.0.0.1");
    variables.put("FIRN_HTTP_PORT", "0");
    variables.put("FIRN_GRPC_PORT", "0");
    variables.put("FIRN_DRAIN_DELAY", "3s");
    return variables;
  }

  /** The file for a {@code firn up} on these services. */
  String stackConfig() throws IOException {
    YAMLMapper yaml = new YAMLMapper();
    ObjectNode config = yaml.createObjectNode();
    config.putObject("job").put("parallelism", 1).put("checkpoint_interval", "300ms");
    ObjectNode plane = config.putObject("control_plane");
    plane.putPOJO("database", postgres).putPOJO("kafka", Map.of("properties", kafka.properties()));
    plane
        .put("warehouse", s3.warehouse())
        .putPOJO("warehouse_properties", s3.warehouseProperties());
    // So that the other replica has to run the exports.
    plane.putObject("export").put("job_workers", 0);
    return yaml.writeValueAsString(config);
  }

  String[] secrets() {
    return new String[] {
      API_KEY,
      postgres.password(),
      SecuredKafka.PASSWORD,
      s3.warehouseProperties().get("s3.secret-access-key")
    };
  }

  @Override
  public void close() {
    s3.close();
    kafka.close();
  }
}
