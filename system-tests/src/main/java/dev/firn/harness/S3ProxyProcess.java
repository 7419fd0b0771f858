package dev.firn.harness;

import com.google.common.net.InetAddresses;
import dev.firn.control.uploads.store.S3Settings;
import java.io.Closeable;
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
public final class S3ProxyProcess implements Closeable {
  public static final String REGION = "us-east-1";
  public static final String ACCESS_KEY = "test-identity";
  public static final String SECRET_KEY = "test-credential";

  private static final InetAddress HOST = InetAddresses.forString("127.0.0.1");
  private static final String BUCKET = "firn";

  private final Process process;
  private final URI endpoint;

  /** For a test, which runs in the directory of system-tests. */
  public S3ProxyProcess(Path directory) throws IOException {
    this(Path.of("target", "s3proxy"), directory, Path.of("target", "s3proxy.log"), "transient");
  }

  /** With flat keys, as in S3. S3Proxy's newer stores have directories, which Flink trips on. */
  public static S3ProxyProcess forFlink(Path jars, Path directory, Path log) throws IOException {
    return new S3ProxyProcess(jars, directory, log, "transient-jclouds");
  }

  private S3ProxyProcess(Path jars, Path directory, Path log, String provider) throws IOException {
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
                "jclouds.provider=" + provider,
                "jclouds.identity=unused",
                "jclouds.credential=unused"));
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                jars + "/*",
                "org.gaul.s3proxy.Main",
                "--properties",
                properties.toString())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try (S3Client client =
        S3Client.builder()
            .defaultsMode(DefaultsMode.STANDARD)
            .endpointOverride(endpoint)
            .forcePathStyle(true)
            .region(Region.of(REGION))
            .credentialsProvider(
                StaticCredentialsProvider.create(
                    AwsBasicCredentials.create(ACCESS_KEY, SECRET_KEY)))
            .build()) {
      Patience.until("S3Proxy; see " + log, Duration.ofSeconds(60), this::listens);
      client.createBucket(request -> request.bucket(BUCKET));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public URI endpoint() {
    return endpoint;
  }

  public S3Settings settings() {
    return new S3Settings(BUCKET, REGION, "under/here", endpoint, ACCESS_KEY, SECRET_KEY);
  }

  public String warehouse() {
    return "s3://" + BUCKET + "/warehouse";
  }

  public Map<String, String> warehouseProperties() {
    return Map.of(
        "s3.endpoint",
        endpoint.toString(),
        "s3.path-style-access",
        "true",
        "client.region",
        REGION,
        "s3.access-key-id",
        ACCESS_KEY,
        "s3.secret-access-key",
        SECRET_KEY);
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private boolean listens() {
    if (!process.isAlive()) {
      throw new IllegalStateException("S3Proxy ended with status " + process.exitValue());
    }
    try (Socket probe = new Socket(HOST, endpoint.getPort())) {
      return probe.isConnected();
    } catch (IOException notYet) {
      return false;
    }
  }
}
