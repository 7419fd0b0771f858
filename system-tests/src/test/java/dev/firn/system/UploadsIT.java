package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.SigningKey;
import dev.firn.control.uploads.store.LocalStore;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.control.uploads.store.UrlSigner;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The local store as the control plane serves it, and a project's uploads. */
class UploadsIT extends ObjectStoreContract {
  private static final String BYTES = "application/octet-stream";
  private static final String HELLO_MD5 = "5d41402abc4b2a76b9719d911017c592";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final String path = "/api/v1/projects/" + project + "/uploads";

  @Override
  ObjectStore store() {
    return new LocalStore(
        stack.warehouse().resolve("_objects"),
        new UrlSigner(SigningKey.forUrls(stack.jdbi()), stack::url));
  }

  @Test
  void createsFinalizesListsDownloadsAndDeletes() {
    String name = "../../x'; --<script>.html";
    String type = "text/html; charset=utf-8";
    JsonNode ticket =
        http.post(path, Map.of("name", name, "content_type", type, "size_bytes", 5)).expect(201);
    http.post(at(ticket) + "/finalize", Map.of()).expect(412);
    assertThat(Presigned.put(url(ticket), type, "hello")).isEqualTo(200);
    http.get(at(ticket) + "/download").expect(412);

    JsonNode done = http.post(at(ticket) + "/finalize", Map.of()).expect(200);

    assertThat(done.path("name").asText()).isEqualTo(name);
    assertThat(done.path("md5_checksum").asText()).isEqualTo(HELLO_MD5);
    assertThat(http.post(at(ticket) + "/finalize", Map.of("md5_checksum", HELLO_MD5)).expect(200))
        .isEqualTo(done);
    http.post(at(ticket) + "/finalize", Map.of("size_bytes", 6)).expect(409);
    assertThat(http.get(path).expect(200).path("uploads")).containsExactly(done);
    URI download = downloadUrl(ticket);
    HttpResponse<String> page = Presigned.get(download);
    assertThat(page.body()).isEqualTo("hello");
    assertThat(page.headers().firstValue("X-Content-Type-Options")).hasValue("nosniff");
    assertThat(page.headers().firstValue("Content-Security-Policy").orElseThrow())
        .startsWith("sandbox");

    http.delete(at(ticket)).expect(204);
    http.get(at(ticket)).expect(404);
    assertThat(Presigned.get(download).statusCode()).isEqualTo(404);
  }

  @Test
  void aMismatchDeletesTheUpload() {
    for (Map<String, ?> wrong :
        List.of(Map.of("size_bytes", 4), Map.of("md5_checksum", "0".repeat(32)))) {
      JsonNode ticket = sent("hello");
      assertThat(
              http.post(at(ticket) + "/finalize", wrong).expect(400).at("/error/message").asText())
          .endsWith("was deleted");
      http.post(at(ticket) + "/finalize", Map.of()).expect(404);
      assertThat(objectsOf(ticket)).isEmpty();
    }
  }

  @Test
  void storesBytesAsSentPastTheLimitOfOtherBodies() {
    JsonNode ticket = http.post(path, Map.of("name", "big.gz")).expect(201);
    List<byte[]> mebibytes = Collections.nCopies(70, new byte[1 << 20]);
    HttpRequest.Builder put =
        HttpRequest.newBuilder(url(ticket))
            .headers("Content-Type", BYTES, "Content-Encoding", "gzip")
            .PUT(BodyPublishers.ofByteArrays(mebibytes));
    assertThat(Presigned.send(put).statusCode()).isEqualTo(200);
    http.post(at(ticket) + "/finalize", Map.of("size_bytes", 70 << 20)).expect(200);
    http.delete(at(ticket)).expect(204);
  }

  @Test
  void refusesBadDeclarations() {
    http.post(path, Map.of()).expect(400);
    http.post(path, Map.of("name", "")).expect(400);
    http.post(path, Map.of("name", "a\0b")).expect(400);
    http.post(path, Map.of("name", "x".repeat(513))).expect(400);
    http.post(path, Map.of("name", "a", "content_type", "a/b\r\nX: y")).expect(400);
    http.post(path, Map.of("name", "a", "md5_checksum", "abc")).expect(400);
    http.post(path, Map.of("name", "a", "size_bytes", -1)).expect(400);
    http.post(path, Map.of("name", "a", "size_bytes", (5L << 30) + 1)).expect(413);
    http.get(path + "?page_token=x").expect(400);
    http.get(path + "/not-an-id").expect(404);
  }

  @Test
  void keepsProjectsApartAndPages() {
    List<JsonNode> tickets = List.of(sent("a"), sent("b"), sent("c"));
    http.get(at(tickets.get(0)).replace(project, stack.newProject())).expect(404);

    JsonNode first = http.get(path + "?limit=2").expect(200);
    JsonNode second =
        http.get(path + "?limit=2&page_token=" + first.path("next_page_token").asText())
            .expect(200);

    assertThat(first.findValues("upload_id"))
        .containsExactly(tickets.get(0).get("upload_id"), tickets.get(1).get("upload_id"));
    assertThat(second.findValues("upload_id")).containsExactly(tickets.get(2).get("upload_id"));
    assertThat(second.path("next_page_token").isTextual()).isFalse();
  }

  @Test
  void afterADayOnlyFinalizedBytesRemain() {
    JsonNode abandoned = sent("abandoned");
    JsonNode kept = sent("kept");
    http.post(at(kept) + "/finalize", Map.of()).expect(200);
    Presigned.put(url(kept), BYTES, "sent after finalizing");
    store().write("uploads/" + id(kept) + "/stray", out -> out.write("crash".getBytes(UTF_8)));
    JsonNode deleted = sent("deleted");
    http.delete(at(deleted)).expect(204);
    Presigned.put(url(deleted), BYTES, "sent after deleting");
    age("2 hours");
    JsonNode young = sent("young");
    age("23 hours");

    uploads().sweep();

    http.get(at(abandoned)).expect(404);
    assertThat(objectsOf(abandoned)).isEmpty();
    assertThat(objectsOf(deleted)).isEmpty();
    assertThat(objectsOf(kept)).hasSize(1);
    assertThat(Presigned.get(downloadUrl(kept)).body()).isEqualTo("kept");
    http.post(at(young) + "/finalize", Map.of()).expect(200);
  }

  private void age(String interval) {
    stack
        .jdbi()
        .useHandle(
            handle ->
                handle.execute(
                    "UPDATE uploads SET created_at = created_at - ?::interval WHERE project = ?",
                    interval,
                    project));
  }

  private JsonNode sent(String text) {
    JsonNode ticket = http.post(path, Map.of("name", "file")).expect(201);
    assertThat(Presigned.put(url(ticket), BYTES, text)).isEqualTo(200);
    return ticket;
  }

  private List<String> objectsOf(JsonNode ticket) {
    return store().list("uploads/" + id(ticket));
  }

  private URI downloadUrl(JsonNode ticket) {
    return URI.create(http.get(at(ticket) + "/download").expect(200).path("download_url").asText());
  }

  private String at(JsonNode ticket) {
    return path + "/" + id(ticket);
  }

  private static String id(JsonNode ticket) {
    return ticket.path("upload_id").asText();
  }

  private static URI url(JsonNode ticket) {
    return URI.create(ticket.path("presigned_url").asText());
  }
}
