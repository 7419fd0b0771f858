package dev.firn.system;

import static org.awaitility.Awaitility.await;

import com.google.common.net.InetAddresses;
import dev.firn.control.uploads.store.S3Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;

/** S3Proxy on loopback, checking signatures, in a JVM of its own, with one bucket in memory. */
final class S3ProxyProcess implements AutoCloseable {
  private static final InetAddress HOST = InetAddresses.forString("127.0.0.1");
  private static final String ACCESS_KEY = "test-identity";
  private static final String SECRET_KEY = "test-credential";
  private static final String BUCKET = "firn";

  private final Process process;
  private final URI endpoint;

  S3ProxyProcess(Path directory) throws IOException {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, HOST)) {
      port = free.getLocalPort();
    }
    endpoint = URI.create("http://" + HOST.getHostAddress() + ":" + port);
    Path properties =
        Files.write(
            directory.resolve("s3proxy.properties"),
            List.of(
                "s3proxy.endpoint=" + endpoint,
                "s3proxy.authorization=aws-v2-or-v4",
                "s3proxy.identity=" + ACCESS_KEY,
                "s3proxy.credential=" + SECRET_KEY,
                "jclouds.provider=transient",
                "jclouds.identity=unused",
                "jclouds.credential=unused"));
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx256m",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                "target/s3proxy/*",
                "org.gaul.s3proxy.Main",
                "--properties",
                properties.toString())
            .redirectErrorStream(true)
            .redirectOutput(Path.of("target", "s3proxy.log").toFile())
            .start();
    try (S3Client client =
        S3Client.builder()
            .defaultsMode(DefaultsMode.STANDARD)
            .endpointOverride(endpoint)
            .forcePathStyle(true)
            .region(Region.US_EAST_1)
            .credentialsProvider(
                StaticCredentialsProvider.create(
                    AwsBasicCredentials.create(ACCESS_KEY, SECRET_KEY)))
            .build()) {
      await()
          .atMost(Duration.ofSeconds(60))
          .failFast("S3Proxy ended; see target/s3proxy.log", () -> !process.isAlive())
          .ignoreExceptionsInstanceOf(IOException.class)
          .untilAsserted(() -> new Socket(HOST, port).close());
      client.createBucket(request -> request.bucket(BUCKET));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  S3Settings settings() {
    return new S3Settings(BUCKET, "us-east-1", "under/here", endpoint, ACCESS_KEY, SECRET_KEY);
  }

  String warehouse() {
    return "s3://" + BUCKET + "/warehouse";
  }

  Map<String, String> warehouseProperties() {
    return Map.of(
        "s3.endpoint",
        endpoint.toString(),
        "s3.path-style-access",
        "true",
        "client.region",
        "us-east-1",
        "s3.access-key-id",
        ACCESS_KEY,
        "s3.secret-access-key",
        SECRET_KEY);
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
