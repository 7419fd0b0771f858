package dev.firn.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import dev.firn.job.JobMain;
import dev.firn.job.config.JobSettings;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.graph.StreamGraph;
import org.apache.flink.util.InstantiationUtil;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/**
 * The control plane as its own process, from the files in {@code k8s/}, with TLS. A {@code firn up}
 * on the same outside services is the second replica, and runs the job.
 */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class SeparateProcessesIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Path CONFIG = OutsideServices.K8S.resolve("base/config");
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final String PROJECT = "/api/v1/projects/outside";

  @TempDir static Path temp;
  private static OutsideServices services;
  private static String jobBeforeControlPlane;
  private static Process plane;
  private static FirnProcess stack;
  private static HttpClient client;
  private static Http https;
  private static int port;
  private static int grpcPort;

  @BeforeAll
  static void start() throws Exception {
    services = new OutsideServices(temp);
    jobBeforeControlPlane =
        catchThrowable(() -> defineJob(Map.of(), "start_timeout: 10ms")).getMessage();
    plane = controlPlane(CONFIG.resolve("control-plane.yaml"), "plane.log");
    stack =
        new FirnProcess(
            temp.resolve("stack"), services.stackConfig(), List.of("-XX:TieredStopAtLevel=1"));
    stack.start();

    Matcher ports = Pattern.compile("Listening on port (\\d+), and on port (\\d+)").matcher("");
    await().atMost(PATIENCE).until(() -> ports.reset(log("plane.log")).find() || !plane.isAlive());
    assertThat(plane.isAlive()).as(log("plane.log")).isTrue();
    port = Integer.parseInt(ports.group(1));
    grpcPort = Integer.parseInt(ports.group(2));
    client = HttpClient.newBuilder().sslContext(services.certificate.trusting()).build();
    https = new Http(client, URI.create("https://127.0.0.1:" + port), OutsideServices.API_KEY);
  }

  @AfterAll
  static void stop() throws IOException {
    if (plane != null) {
      plane.destroyForcibly().onExit().join();
    }
    if (stack != null) {
      stack.close();
    }
    if (services != null) {
      services.close();
    }
  }

  @Test
  void bothPortsSpeakTlsOnly() throws Exception {
    assertThat(
            client.send(https.request("/health/live").build(), BodyHandlers.ofString()).version())
        .isEqualTo(HttpClient.Version.HTTP_2);
    assertThatThrownBy(() -> new Http(URI.create("http://127.0.0.1:" + port), null).get("/health"))
        .isInstanceOf(UncheckedIOException.class);
    await()
        .atMost(PATIENCE)
        .until(() -> services.certificate.grpcHealth(grpcPort) == ServingStatus.SERVING);
  }

  @Test
  void firnUpStartsNoPartThatIsOutside() throws IOException {
    assertThat(stack.directory().postgres()).doesNotExist();
    assertThat(stack.directory().kafka()).doesNotExist();
    assertThat(Files.readString(stack.directory().log())).doesNotContain(services.secrets());
  }

  @Test
  void rowsAndExportsWorkFromEitherReplica() {
    https.post(PROJECT + "/tables/towns/rows?wait=true", "text/csv", "town\nBern\n").expect(200);
    stack
        .http()
        .post(PROJECT + "/tables/towns/rows?wait=true", "text/csv", "town\nSion\n")
        .expect(200);

    Map<String, Object> request = Map.of("tables", List.of("towns"), "format", "csv");
    String job =
        PROJECT
            + "/exports/"
            + stack.http().post(PROJECT + "/exports", request).expect(202).path("id").asText();
    await().atMost(PATIENCE).until(() -> !https.get(job).expect(200).path("parts").isEmpty());
    assertThat(signed(stack.http().get(job).expect(200).at("/parts/0/url")).get("").text().lines())
        .containsExactlyInAnyOrder("town", "\"Bern\"", "\"Sion\"");
  }

  @Test
  void anUploadBegunOnOneReplicaEndsOnTheOther() {
    JsonNode begun =
        https
            .post(PROJECT + "/uploads", Map.of("name", "note", "content_type", "text/plain"))
            .expect(201);
    Http store = signed(begun.path("presigned_url"));
    store.send(
        store
            .request("")
            .header("Content-Type", "text/plain")
            .PUT(BodyPublishers.ofString("snow")));

    String upload = PROJECT + "/uploads/" + begun.path("upload_id").asText();
    stack.http().post(upload + "/finalize", Map.of("size_bytes", 4)).expect(200);
    assertThat(
            signed(https.get(upload + "/download").expect(200).path("download_url")).get("").text())
        .isEqualTo("snow");
  }

  @Test
  void theManifestsJobHasTheOperatorsSettingsAndNoSecret() throws Exception {
    StreamGraph streams = defineJob(Map.of(), "");
    JobGraph job = streams.getJobGraph();

    assertThat(
            job.getCheckpointingSettings()
                .getCheckpointCoordinatorConfiguration()
                .getCheckpointInterval())
        .isEqualTo(5_000);
    assertThat(new String(InstantiationUtil.serializeObject(job), ISO_8859_1))
        .contains("${FIRN_DATABASE_PASSWORD}")
        .doesNotContain(services.secrets());
  }

  @Test
  void theJobSaysWhatItLacks() throws IOException {
    assertThat(jobBeforeControlPlane).contains("Postgres lacks migration V1,");
    assertThatThrownBy(() -> defineJob(Map.of("FIRN_KAFKA_TOPIC", "absent"), "start_timeout: 10ms"))
        .hasMessageContaining("Kafka has no topic absent");
    assertThatThrownBy(
            () -> defineJob(Map.of("FIRN_KAFKA_LOGIN", SecuredKafka.login("hunter2")), ""))
        .hasMessageContaining("cannot use Kafka: Authentication failed")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void anUnknownSettingStopsTheStartWithOneLine() throws Exception {
    String yaml =
        Files.readString(CONFIG.resolve("control-plane.yaml")).replace("password:", "pasword:");
    Process refused = controlPlane(Files.writeString(temp.resolve("bad.yaml"), yaml), "bad.log");

    assertThat(refused.onExit().get(2, TimeUnit.MINUTES).exitValue()).isOne();
    assertThat(log("bad.log").lines())
        .containsExactly("firn: Cannot start the control plane: unknown key database.pasword");
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void onSigtermReadinessGoesFirstAndARequestInProgressFinishes() throws Exception {
    https.get("/health/ready").expect(200);
    try (Socket socket =
        services.certificate.trusting().getSocketFactory().createSocket(LOOPBACK, port)) {
      socket.setSoTimeout((int) PATIENCE.toMillis());
      OutputStream out = socket.getOutputStream();
      BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      out.write(
          String.join(
                  "\r\n",
                  "POST " + PROJECT + "/tables/drained/rows?wait=true HTTP/1.1",
                  "Host: firn",
                  "Authorization: Bearer " + OutsideServices.API_KEY,
                  "Content-Type: application/x-ndjson",
                  "Transfer-Encoding: chunked",
                  "Expect: 100-continue",
                  "\r\n")
              .getBytes(UTF_8));
      assertThat(List.of(in.readLine(), in.readLine()))
          .containsExactly("HTTP/1.1 100 Continue", "");

      plane.destroy();
      await().until(() -> https.get("/health/ready").status() == 503);
      https.get("/health/live").expect(200);
      AtomicInteger rows = new AtomicInteger();
      await()
          .atMost(PATIENCE)
          .until(
              () -> {
                out.write("8\r\n{\"n\":1}\n\r\n".getBytes(UTF_8));
                rows.incrementAndGet();
                return !listens(grpcPort);
              });
      out.write("0\r\n\r\n".getBytes(UTF_8));

      assertThat(in.readLine()).isEqualTo("HTTP/1.1 200 OK");
      assertThat(
              stack.http().get(PROJECT + "/tables/drained").expect(200).path("row_count").asInt())
          .isEqualTo(rows.get());
    }
    plane.onExit().get(2, TimeUnit.MINUTES);
    assertThat(log("plane.log"))
        .contains("ControlPlaneMain: Stopped")
        .doesNotContain("requests in progress")
        .doesNotContain(services.secrets());
  }

  private static Process controlPlane(Path config, String log) throws IOException {
    ProcessBuilder command =
        FirnProcess.command(
            List.of(
                "-Xmx512m",
                "-XX:TieredStopAtLevel=1",
                "--add-opens=java.base/java.nio=ALL-UNNAMED",
                "-Djava.io.tmpdir=" + temp,
                "-Ddw.server.shutdownGracePeriod=24s"),
            List.of("control-plane", "--config=" + config));
    command.environment().putAll(services.environment());
    return command.redirectErrorStream(true).redirectOutput(temp.resolve(log).toFile()).start();
  }

  private static StreamGraph defineJob(Map<String, String> variables, String moreYaml)
      throws IOException, InterruptedException {
    Map<String, String> flink = new HashMap<>();
    new YAMLMapper()
        .readTree(OutsideServices.K8S.resolve("base/job.yaml").toFile())
        .at("/spec/flinkConfiguration")
        .forEachEntry((key, value) -> flink.put(key, value.asText()));
    Map<String, String> environment = services.environment();
    environment.putAll(variables);
    StreamExecutionEnvironment env = new StreamExecutionEnvironment(Configuration.fromMap(flink));
    JobMain.define(
        env,
        JobSettings.parse(Files.readString(CONFIG.resolve("job.yaml")) + moreYaml, environment));
    return env.getStreamGraph();
  }

  private static Http signed(JsonNode url) {
    return new Http(URI.create(url.asText()), null);
  }

  private static boolean listens(int port) {
    try (Socket socket = new Socket(LOOPBACK, port)) {
      return socket.isConnected();
    } catch (IOException e) {
      return false;
    }
  }

  private static String log(String name) throws IOException {
    return new String(Files.readAllBytes(temp.resolve(name)), UTF_8);
  }
}
