package dev.firn.system;

import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.core.error.ErrorCode.UNAUTHENTICATED;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SessionsIT {
  private static final String SESSIONS = "/api/v1/sessions";

  private final SharedStack stack = SharedStack.get();
  private final Http admin = stack.http();
  private final String project = stack.newProject();
  private final String tables = "/api/v1/projects/" + project + "/tables";

  @Test
  void aTokenIsNoKeyAndStartsOneSessionEvenInARace() throws Exception {
    String token = token(admin);

    refusal(admin.withKey(token).get(tables), UNAUTHENTICATED);
    assertThat(Replies.race(6, unused -> exchange(token).status()))
        .containsExactlyInAnyOrder(200, 401, 401, 401, 401, 401);
  }

  @Test
  void aSessionCannotAdministerNorOutliveItself() {
    String secret = exchange(token(admin)).expect(200).path("secret").asText();
    Http session = admin.withKey(secret);

    session.get(tables).expect(200);
    refusal(session.get("/api/v1/keys"), PERMISSION_DENIED);
    refusal(session.post(SESSIONS + "/tokens", ""), PERMISSION_DENIED);
    refusal(exchange(secret), UNAUTHENTICATED);

    session.delete(SESSIONS + "/current").expect(204);
    refusal(session.get(tables), UNAUTHENTICATED);
    refusal(admin.delete(SESSIONS + "/current"), NOT_FOUND);
  }

  @Test
  void aSessionHasItsKeysScopeAndEndsWithIt() {
    JsonNode key = newKey();
    Http holder = admin.withKey(key.path("key").asText());
    Http session = session(holder);
    String unused = token(holder);

    session.get(tables).expect(200);
    refusal(session.post(tables, "{}"), PERMISSION_DENIED);
    refusal(session.get("/api/v1/projects/" + stack.newProject() + "/tables"), PERMISSION_DENIED);

    admin.delete("/api/v1/keys/" + key.path("id").asText()).expect(204);
    refusal(session.get(tables), UNAUTHENTICATED);
    refusal(exchange(unused), UNAUTHENTICATED);
  }

  @Test
  void tokensAndSessionsExpire() {
    JsonNode key = newKey();
    Http holder = admin.withKey(key.path("key").asText());
    Http session = session(holder);
    String token = token(holder);

    age(key, "10 minutes");
    refusal(exchange(token), UNAUTHENTICATED);
    session.get(tables).expect(200);
    age(key, "11 hours 50 minutes");
    refusal(session.get(tables), UNAUTHENTICATED);
  }

  @Test
  void onlyTheConsolesOwnFilesAreServed() {
    Http anyone = admin.withKey(null);
    Http.Reply page = anyone.get("/");

    assertThat(page.headers().firstValue("Content-Security-Policy").orElseThrow())
        .startsWith("default-src 'none'; script-src 'self'; style-src 'self';")
        .doesNotContain("unsafe");
    String tag = page.headers().firstValue("ETag").orElseThrow();
    assertThat(anyone.send(anyone.request("/").header("If-None-Match", tag)).status())
        .isEqualTo(304);
    for (String name : List.of("ConsoleFiles.class", "../defaults.yaml", "lib/", "none.js")) {
      refusal(anyone.get("/console/" + name), NOT_FOUND);
    }
  }

  private void age(JsonNode key, String interval) {
    String update = "UPDATE sessions SET expires_at = expires_at - ?::interval WHERE key_id = ?";
    stack.jdbi().useHandle(handle -> handle.execute(update, interval, key.path("id").asText()));
  }

  private JsonNode newKey() {
    Map<String, Object> key =
        Map.of("name", "k", "projects", List.of(project), "permissions", List.of("read"));
    return admin.post("/api/v1/keys", key).expect(201);
  }

  private Http session(Http holder) {
    return admin.withKey(exchange(token(holder)).expect(200).path("secret").asText());
  }

  private Http.Reply exchange(String token) {
    return admin.withKey(null).post(SESSIONS, Map.of("token", token));
  }

  private static String token(Http holder) {
    return holder.post(SESSIONS + "/tokens", "").expect(200).path("token").asText();
  }
}
