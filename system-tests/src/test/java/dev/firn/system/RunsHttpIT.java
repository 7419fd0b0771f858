package dev.firn.system;

import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;

class RunsHttpIT {
  private static final String RUNS = "/api/v1/runs";
  private static final String BATCH = "/api/v1/ingest/batch";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final String id = UUID.randomUUID().toString();
  private final String run = RUNS + "/" + id;

  @Test
  void theRequestsOfMlrunsSdkWorkAsItSendsThem() throws Exception {
    JsonNode started =
        http.post(
                RUNS,
                json(
                    "{'project':'%s','name':null,'run_id':'%s','tags':{'a':'b','no"
                        + " spaces':'x'},'config':{'lr':1e-05,'amp':true,'clip':Infinity,'sizes':[1,2]}}",
                    project, id))
            .expect(200);
    assertThat(started.path("run_id").asText()).isEqualTo(id);
    assertThat(started.path("offline").asBoolean(true)).isFalse();
    assertThat(started.at("/warnings/0").asText()).startsWith("INVALID_TAG");

    String many =
        IntStream.range(1, 10_500)
            .mapToObj(
                step ->
                    json(",{'name':'loss','value':1,'step':%d,'timestamp':1700000000.25}", step))
            .collect(Collectors.joining());
    String batch =
        json(
            "{'run_id':'%s','metrics':[{'name':'loss','value':NaN,'step':0}%s],'params':[{'name':'lr','value':'1e-05'},{'name':'amp','value':'True'}],'tags':[{'key':'a','value':'c'}],'timestamp':1.5,'stats':{'metric_count':1}}",
            id, many);
    for (int send = 0; send < 2; send++) {
      JsonNode reply =
          http.send(
                  http.request(BATCH)
                      .header("Content-Type", "application/json")
                      .header("Content-Encoding", "gzip")
                      .POST(BodyPublishers.ofByteArray(gzip(batch))))
              .expect(200);
      assertThat(reply.toString())
          .isEqualTo(
              json(
                  "{'status':'ok','accepted':10503,'duplicate':false,'accepted_count':10500,'deduplicated_count':0}"));
    }

    assertThat(
            http.post(run + "/finish", json("{'status':'finished'}"))
                .expect(200)
                .path("status")
                .asText())
        .isEqualTo("ok");
    assertThat(
            http.sql(
                "SELECT count(*), count(*) FILTER (isnan(value)), min(epoch_ms(timestamp)) FROM "
                    + project
                    + ".metrics"))
        .containsExactly(List.of(10_500L, 1L, 1_700_000_000_250L));
    assertThat(http.sql("SELECT value FROM " + project + ".params ORDER BY name"))
        .containsExactly(List.of("True"), List.of("Infinity"), List.of("1e-05"), List.of("[1,2]"));
    refusal(http.post(BATCH, batch), ErrorCode.FAILED_PRECONDITION);
  }

  @Test
  void aRepeatedBatchSetsNoOldTagAndOtherContentChangesNothing() {
    start();
    String first =
        json(
            "{'run_id':'%s','batch_id':'a','seq':1,'metrics':[{'name':'x','step':1,'value':'-Infinity'}],'tags':[{'key':'k','value':'old'}]}",
            id);
    http.post(BATCH, first).expect(200);
    assertThat(
            http.post(run + "/tags", json("{'tags':[{'key':'k','value':'new'}]}"))
                .expect(200)
                .path("updated_count")
                .asInt())
        .isEqualTo(1);

    JsonNode repeat = http.post(BATCH, first).expect(200);
    refusal(http.post(BATCH, first.replace("old", "other")), ErrorCode.BATCH_CONFLICT);

    assertThat(repeat.path("duplicate").asBoolean()).isTrue();
    assertThat(repeat.path("deduplicated_count").asInt()).isEqualTo(1);
    assertThat(repeat.at("/warnings/0").asText()).startsWith("DUPLICATE_BATCH");
    http.post(run + "/kill", "").expect(200);
    assertThat(http.sql("SELECT status, tags['k'] FROM " + project + ".runs"))
        .containsExactly(List.of("KILLED", "new"));
  }

  @Test
  void aBadRequestNamesItsFault() {
    start();
    assertThat(
            message(
                http.post(BATCH, json("{'run_id':'%s','metrics':[{'name':'x','step':1}]}", id)),
                ErrorCode.INVALID_ARGUMENT))
        .isEqualTo("Field metrics[0].value is missing");
    assertThat(
            message(
                http.post(
                    BATCH,
                    json("{'run_id':'%s','metrics':[{'name':'x','step':1.5,'value':1}]}", id)),
                ErrorCode.INVALID_ARGUMENT))
        .contains("metrics[0].step");
    assertThat(
            message(
                http.post(run + "/tags", json("{'tags':[{'key':'mlrun.x','value':''}]}")),
                ErrorCode.INVALID_ARGUMENT))
        .contains("mlrun.x");
    refusal(http.post(BATCH, "{"), ErrorCode.MALFORMED_INPUT);
    refusal(http.post(BATCH, ""), ErrorCode.INVALID_ARGUMENT);
    refusal(
        http.post(RUNS, json("{'project':'%s','run_id':'a/b'}", project)),
        ErrorCode.INVALID_ARGUMENT);
    refusal(
        http.post(RUNS, json("{'project':'%s','system_info':{'os':'\\u0000'}}", project)),
        ErrorCode.INVALID_ARGUMENT);
    refusal(http.post(run + "/finish", json("{'status':'running'}")), ErrorCode.INVALID_ARGUMENT);
    refusal(http.post(RUNS + "/nobody/heartbeat", ""), ErrorCode.NOT_FOUND);
    refusal(
        http.post(RUNS, Map.of("project", stack.newProject(), "run_id", id)),
        ErrorCode.ALREADY_EXISTS);

    String taken = stack.newProject();
    http.post("/api/v1/projects/" + taken + "/tables/metrics/rows", Replies.NDJSON, "{\"a\":1}")
        .expect(202);
    assertThat(message(http.post(RUNS, Map.of("project", taken)), ErrorCode.FAILED_PRECONDITION))
        .contains(taken + ".metrics");
  }

  @Test
  void thePortSpeaksHttp2() throws Exception {
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_2).build();
    client.send(http.request("/health").GET().build(), BodyHandlers.discarding());

    HttpResponse<String> reply =
        client.send(
            http.request(RUNS)
                .header("Content-Type", "application/json")
                .POST(BodyPublishers.ofString(json("{'project':'%s'}", project)))
                .build(),
            BodyHandlers.ofString());

    assertThat(reply.version()).isEqualTo(HttpClient.Version.HTTP_2);
    assertThat(reply.body()).contains("resume_token");
  }

  @Test
  void thePortAnswersAClientThatStartsWithHttp2() throws IOException {
    byte settingsFrame = 4;
    try (Socket socket = new Socket(stack.url().getHost(), stack.url().getPort())) {
      socket.setSoTimeout(30_000);
      socket.getOutputStream().write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(UTF_8));
      socket.getOutputStream().write(new byte[] {0, 0, 0, settingsFrame, 0, 0, 0, 0, 0});

      assertThat(socket.getInputStream().readNBytes(4)[3]).isEqualTo(settingsFrame);
    }
  }

  @Test
  void aDroppedMetricsTableIsMadeAgain() {
    start();
    http.delete("/api/v1/projects/" + project + "/tables/metrics").expect(204);

    http.post(BATCH, json("{'run_id':'%s','metrics':[{'name':'x','step':1,'value':1}]}", id))
        .expect(200);
    http.post(run + "/kill", "").expect(200);

    assertThat(http.sqlLong("SELECT count(*) FROM " + project + ".metrics")).isEqualTo(1);
  }

  private void start() {
    http.post(RUNS, Map.of("project", project, "run_id", id)).expect(200);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String json(String singleQuoted, Object... arguments) {
    return singleQuoted.replace('\'', '"').formatted(arguments);
  }

  private static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }
}
