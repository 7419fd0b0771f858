package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.cli.postgres.PostgresProcesses;
import dev.firn.harness.BesideOthers;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import dev.firn.harness.Tools;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer.OrderAnnotation;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/** {@code firn up} and the client commands as real processes, around one stack. */
@TestMethodOrder(OrderAnnotation.class)
@BesideOthers
class CommandIT {
  @TempDir static Path home;
  private static FirnProcess firn;

  private record Result(int status, String out, String err) {
    String succeeded() {
      assertThat(status).as(err).isZero();
      return out;
    }

    JsonNode json() throws IOException {
      return new ObjectMapper().readTree(succeeded());
    }

    void failedWith(String message) {
      assertThat(status).isNotZero();
      assertThat(err).hasLineCount(1).startsWith("firn: ").contains(message);
    }
  }

  @BeforeAll
  static void start() throws IOException {
    firn =
        FirnProcess.start(
            home.resolve("my data"),
            "log_levels: {org.apache.flink.runtime.jobmaster.MiniDispatcherRestEndpoint: INFO}",
            "-XX:TieredStopAtLevel=1");
    firn.http()
        .post(
            "/api/v1/projects/alps/tables/peaks/rows?wait=true",
            "text/csv",
            "name,height\nEiger,3967\nMönch,4110\n")
        .expect(200);
  }

  @AfterAll
  static void stop() throws IOException {
    firn.close();
  }

  @Test
  void runsAreListedAndShown() throws Exception {
    Http http = firn.http();
    http.post("/api/v1/runs", Map.of("project", "climbs", "run_id", "first")).expect(200);
    http.post("/api/v1/runs", Map.of("project", "climbs", "run_id", "second")).expect(200);
    http.post(
            "/api/v1/ingest/batch",
            """
            {"run_id": "first", "params": [{"name": "lr", "value": "0.1"}], "metrics": [
              {"name": "loss", "step": 0, "value": 0.12345678}, {"name": "loss", "step": 1, "value": NaN}]}
            """)
        .expect(200);
    http.post("/api/v1/runs/first/finish", Map.of("status", "finished")).expect(200);

    assertThat(run("runs", "--project", "climbs", "--limit", "1").succeeded())
        .containsPattern("second +climbs .*running")
        .contains("1 of 2 runs");
    assertThat(run("runs", "show", "first").succeeded())
        .containsPattern("lr +0.1")
        .containsPattern("loss +NaN +1 +0.123457 +0.123457 +0.123457 +2");
  }

  @Test
  void upSaysHowToGoOnAndKeepsItsKeyPrivate() throws IOException {
    Path key = firn.directory().adminKey();

    assertThat(firn.output())
        .hasLineCount(6)
        .contains(firn.url().toString(), "gRPC 127.0.0.1:", key.toString(), "firn sql --data '")
        .doesNotContain(firn.adminKey());
    assertThat(Files.getPosixFilePermissions(key))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThat(log()).doesNotContain(firn.adminKey(), firn.postgres().password());
  }

  @Test
  void upAndConsolePrintLinksThatSignInOnce() throws Exception {
    for (String output : List.of(firn.output(), run("console").succeeded())) {
      Matcher link =
          Pattern.compile(Pattern.quote(firn.url() + "/#token=") + "(\\S+)").matcher(output);
      assertThat(link.find()).as(output).isTrue();
      Map<String, String> token = Map.of("token", link.group(1));

      firn.http().withKey(null).post("/api/v1/sessions", token).expect(200);
      firn.http().withKey(null).post("/api/v1/sessions", token).expect(401);
      assertThat(log()).doesNotContain(link.group(1));
    }
  }

  /** This class has run its {@code up}, and {@code DemoIT} runs its {@code demo}. */
  @Test
  void theReadmesCommandsWork(@TempDir Path checkout) throws Exception {
    Tools.assumeRuns("curl", "curl", "--version");
    String readme = Files.readString(Path.of("../README.md"));
    int start = readme.indexOf("```sh\n", readme.indexOf("in another terminal")) + "```sh".length();
    String script =
        readme
            .substring(start, readme.indexOf("```", start))
            .replace("http://127.0.0.1:3002", firn.url().toString());
    ProcessBuilder shell = FirnProcess.command(List.of("-XX:TieredStopAtLevel=1"), List.of());
    Files.writeString(
        checkout.resolve("firn"), "'" + String.join("' '", shell.command()) + "' \"$@\"");
    assertThat(checkout.resolve("firn").toFile().setExecutable(true)).isTrue();
    Files.createSymbolicLink(checkout.resolve(".firn"), firn.directory().root());
    shell.environment().put("no_proxy", "*");

    Process commands =
        shell
            .command("sh", "-ec", script)
            .directory(checkout.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(commands.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(commands.waitFor()).as(output).isZero();
    assertThat(output).containsPattern("Bern\\W+134794").containsPattern("Sion\\W+36624");
    firn.http().delete("/api/v1/projects/atlas/tables/towns");
  }

  @Test
  void upExplainsWhyItCannotStart() throws Exception {
    run("up", "--port=0").failedWith("is in use by another Firn (process " + firn.pid());

    int port = firn.url().getPort();
    run("up", "--data=" + home.resolve("other"), "--port=" + port)
        .failedWith("Cannot listen on port " + port);
    run("up", "--data=" + home.resolve("other"), "--port=0", "--grpc-port=" + port)
        .failedWith("choose another with --grpc-port");

    Path config = Files.writeString(home.resolve("bad.yaml"), "job: {paralelism: 4}");
    run("up", "--config=" + config).failedWith("unknown key job.paralelism");
  }

  @Test
  void postgresAndKafkaSyncBeforeTheyAnswer() throws Exception {
    for (String setting : List.of("fsync", "synchronous_commit")) {
      String value =
          firn.jdbi().withHandle(sql -> sql.select("SHOW " + setting).mapTo(String.class).one());
      assertThat(value).as(setting).isEqualTo("on");
    }
    try (Admin kafka = Admin.create(Map.of("bootstrap.servers", firn.kafkaAddress()))) {
      ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, "firn-log");
      var settings = kafka.describeConfigs(List.of(topic)).all().get().get(topic);
      assertThat(settings.get("flush.messages").value()).isEqualTo("1");
    }
  }

  @Test
  void listensOnLoopbackAlone() throws IOException {
    Path process = Path.of("/proc", Long.toString(firn.pid()));
    assumeTrue(Files.exists(process.resolve("net/tcp")), "needs Linux");
    List<String> open = new ArrayList<>();
    for (var descriptor : process.resolve("fd").toFile().listFiles()) {
      try {
        open.add(Files.readSymbolicLink(descriptor.toPath()).toString());
      } catch (IOException closedMeanwhile) {
        // Listening sockets stay open.
      }
    }
    List<String> sockets = new ArrayList<>(Files.readAllLines(process.resolve("net/tcp")));
    if (Files.exists(process.resolve("net/tcp6"))) {
      sockets.addAll(Files.readAllLines(process.resolve("net/tcp6")));
    }

    // Columns 1, 3 and 9 are the address in reversed hex, the state (0A: listening) and the inode.
    assertThat(sockets.stream().map(line -> line.strip().split("\\s+", -1)))
        .filteredOn(row -> row[3].equals("0A") && open.contains("socket:[" + row[9] + "]"))
        .isNotEmpty()
        .allSatisfy(row -> assertThat(row[1]).contains("0100007F:"));
  }

  @Test
  void flinkHasNoRouteForSubmittingAJob() throws IOException {
    Matcher address = Pattern.compile("Rest endpoint listening at (\\S+)").matcher(log());
    assertThat(address.find()).isTrue();
    Http flink = new Http(URI.create("http://" + address.group(1)), null);

    assertThat(flink.get("/jobs").expect(200).path("jobs")).hasSize(1);
    assertThat(flink.post("/jobs", "").status()).isEqualTo(404);
  }

  @Test
  void sqlPrintsEachFormat() throws Exception {
    String query = "SELECT name, height FROM alps.peaks ORDER BY height";

    assertThat(run("sql", query).succeeded())
        .isEqualTo("name   height\n-----  ------\nEiger    3967\nMönch    4110\n(2 rows)\n");
    assertThat(run("sql", "--json", query).json().path("rows"))
        .hasToString("[[\"Eiger\",3967],[\"Mönch\",4110]]");

    Path script =
        Files.writeString(home.resolve("script.sql"), query + ";\nSELECT * FROM alps.absent;");
    Result result = run("sql", "--format=csv", "--file=" + script);
    assertThat(result.out()).isEqualTo("name,height\nEiger,3967\nMönch,4110\n");
    result.failedWith("script.sql, line 2: ");
  }

  @Test
  void clientCommandsLoadNoServerClass() throws Exception {
    Result result = run(List.of("-verbose:class"), Map.of(), "status");

    assertThat(result.succeeded().lines())
        .anyMatch(line -> line.equals("Firn is healthy at " + firn.url()))
        .noneMatch(
            line -> line.matches(".* (org.apache|io.dropwizard|dev.firn.(core|job|control)).*"));
  }

  @Test
  void tablesShowsAndMaintainsTables() throws Exception {
    assertThat(run("tables").succeeded())
        .containsPattern("alps.peaks +2 +1 +0 +[1-9][\\d.]* \\w*B +20\\d\\d-");
    assertThat(run("tables", "maintain", "alps.peaks").succeeded()).contains("alps.peaks");
    run("tables", "maintain", "alps.absent").failedWith("alps.absent does not exist");
  }

  @Test
  void keysGivesAndTakesAccess() throws Exception {
    JsonNode issued =
        run("keys", "create", "guide", "--projects=alps", "--permissions=read", "--json").json();
    String id = issued.path("id").asText();
    Map<String, String> guide =
        Map.of("FIRN_URL", firn.url().toString(), "FIRN_API_KEY", issued.path("key").asText());

    assertThat(run(List.of(), guide, "tables", "--json").json().at("/tables/0/row_count").asInt())
        .isEqualTo(2);
    assertThat(run("keys", "list").succeeded()).containsPattern(id + " +guide +alps +read +20");
    run("keys", "revoke", id).succeeded();
    run(List.of(), guide, "tables").failedWith("key");
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void sigtermLeavesNoProcess() throws Exception {
    PostgresProcesses postgres = new PostgresProcesses(firn.directory().postgres());
    assertThat(postgres.running()).isNotEmpty();

    assertThat(firn.stop()).isZero();

    assertThat(postgres.running()).isEmpty();
    assertThat(firn.output()).endsWith("Firn has stopped\n");
    assertThat(log()).contains("database system is shut down").doesNotContain("not stop cleanly");
    run("status").failedWith("No Firn is running");
  }

  private static String log() throws IOException {
    return Files.readString(firn.directory().log());
  }

  private static Result run(String... arguments) throws Exception {
    return run(List.of(), Map.of(), arguments);
  }

  private static Result run(
      List<String> javaOptions, Map<String, String> environment, String... arguments)
      throws Exception {
    List<String> options = new ArrayList<>(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    options.addAll(javaOptions);
    Path out = home.resolve("out");
    Path err = home.resolve("err");
    ProcessBuilder command =
        FirnProcess.command(options, List.of(arguments))
            .redirectOutput(out.toFile())
            .redirectError(err.toFile());
    command.environment().put("FIRN_DATA", firn.directory().root().toString());
    command.environment().putAll(environment);
    Process process = command.start();
    try {
      assertThat(process.waitFor(2, TimeUnit.MINUTES)).as("the command ends").isTrue();
      return new Result(process.exitValue(), Files.readString(out), Files.readString(err));
    } finally {
      process.destroy();
    }
  }
}
