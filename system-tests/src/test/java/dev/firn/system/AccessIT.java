package dev.firn.system;

import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.core.error.ErrorCode.UNAUTHENTICATED;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.tngtech.archunit.core.domain.JavaMethod;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import jakarta.ws.rs.HttpMethod;
import jakarta.ws.rs.Path;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AccessIT {
  private static final String KEYS = "/api/v1/keys";
  private static final Set<String> OPEN =
      Set.of(
          "GET /health",
          "GET /health/live",
          "GET /health/ready",
          "GET /meta/version",
          "GET /openapi.json");

  /** Routes with no project in their path. Each has its own check of what a stranger sees. */
  private static final Set<String> ACROSS_PROJECTS =
      Set.of(
          "GET /api/v1/projects",
          "POST /api/v1/sql",
          "POST /api/v1/sessions/tokens",
          "DELETE /api/v1/sessions/current",
          "GET /api/v1/keys",
          "GET /api/v1/audit",
          "GET /api/v1/status",
          "POST /api/v1/runs",
          "GET /api/v1/runs",
          "POST /api/v1/ingest/batch",
          "POST /api/v1/keys",
          "DELETE /api/v1/keys/{id}");

  private final SharedStack stack = SharedStack.get();
  private final Http admin = stack.http();
  private final String project = stack.newProject();
  private final String table = "/api/v1/projects/" + project + "/tables/x";

  @Test
  void theDocumentHasEveryRouteOfTheCode() {
    List<String> inCode =
        new ClassFileImporter()
            .importPackages("dev.firn.control").stream()
                .flatMap(type -> type.getMethods().stream())
                .flatMap(AccessIT::routesOf)
                .toList();

    assertThat(documentedRoutes())
        .hasSizeGreaterThan(10)
        .containsExactlyInAnyOrderElementsOf(inCode);
    JsonNode document = admin.get("/openapi.json").json();
    assertThat(document.at("/components/schemas/TableDescription/properties").has("row_count"))
        .isTrue();
    assertThat(document.findValuesAsText("$ref"))
        .allMatch(reference -> document.at(reference.substring(1)).isObject());
  }

  @Test
  void everyRouteRefusesAMissingKeyAndAnotherProjectsKey() {
    admin.post(table + "/rows", NDJSON, "{\"a\":1}").expect(202);
    JsonNode owner = createKey(project, "read");
    Http stranger = as(createKey(stack.newProject(), "read", "write", "overwrite", "admin"));

    QservAccess qserv = new QservAccess();

    for (String route : documentedRoutes()) {
      if (QservAccess.covers(route)) {
        qserv.check(route);
        continue;
      }
      if (route.contains(" /iceberg/")) {
        // Its errors have Iceberg's form, and to it another project is absent.
        String real = route.replace("{namespace}", project);
        assertThat(call(admin.withKey(null), real).status()).isEqualTo(401);
        assertThat(call(as(owner), real).status()).isIn(200, 204);
        Http.Reply seen = call(stranger, real);
        assertThat(real.equals(route) ? !seen.text().contains(project) : seen.status() == 404)
            .as(route)
            .isTrue();
        continue;
      }
      if (InfluxAccess.covers(route)) {
        InfluxAccess.check(route);
        continue;
      }
      if (OPEN.contains(route)) {
        call(admin.withKey(null), route).expect(200);
        continue;
      }
      if (route.equals("POST /api/v1/sessions")) {
        // It takes a sign-in token, and no key stands in for that.
        refusal(admin.post("/api/v1/sessions", Map.of("token", stack.adminKey())), UNAUTHENTICATED);
        continue;
      }
      if (route.endsWith(" /api/v1/objects/{key}")) {
        // A presigned URL takes its signature, and no key stands in for that.
        refusal(call(admin, route), PERMISSION_DENIED);
        continue;
      }
      if (route.contains(" /api/2.0/mlflow")) {
        // The key picks the project, and MlflowIT checks that it reaches no other.
        Mlflow.refusal(call(admin.withKey(null), route), 401, "UNAUTHENTICATED");
        Mlflow.refusal(call(admin.withKey("firn_unknown"), route), 401, "UNAUTHENTICATED");
        continue;
      }
      refusal(call(admin.withKey(null), route), UNAUTHENTICATED);
      refusal(call(admin.withKey("firn_unknown"), route), UNAUTHENTICATED);
      // RunAccessIT calls the routes of a run with a real run and real bodies.
      if (!ACROSS_PROJECTS.contains(route) && !route.contains(" /api/v1/runs/")) {
        refusal(call(stranger, route), PERMISSION_DENIED);
      }
    }

    assertThat(stranger.get("/api/v1/projects").expect(200).path("projects")).isEmpty();
    Map<String, String> query = Map.of("sql", "SELECT * FROM " + project + ".x");
    assertThat(stranger.post("/api/v1/sql", query).status()).isBetween(400, 404);
    assertThat(stranger.get(KEYS).expect(200).path("keys")).hasSize(1);
    refusal(stranger.post(KEYS, newKey(project, "read")), PERMISSION_DENIED);
    refusal(stranger.post(KEYS, newKey("*", "read")), PERMISSION_DENIED);
    refusal(stranger.delete(KEYS + "/" + owner.path("id").asText()), NOT_FOUND);
    as(owner).post("/api/v1/sql", query).expect(200);
    assertThat(as(owner).get("/api/v1/projects").json().path("projects"))
        .map(JsonNode::asText)
        .containsExactly(project);
  }

  @Test
  void eachPermissionAllowsOnlyItsOwnWork() {
    Http reader = as(createKey(project, "read"));
    Http writer = as(createKey("*", "write"));

    refusal(reader.post(table + "/rows", NDJSON, "{\"a\":1}"), PERMISSION_DENIED);
    writer.post(table + "/rows?stream=s&sequence=1", NDJSON, "{\"a\":1}").expect(202);
    writer.get("/api/v1/projects/" + project + "/streams/s").expect(200);
    reader.get(table).expect(200);
    refusal(writer.get(table), PERMISSION_DENIED);
    refusal(reader.post(table + "/delete", Map.of("where", "a = 1")), PERMISSION_DENIED);
    refusal(writer.post(KEYS, newKey(project, "write")), PERMISSION_DENIED);
    refusal(writer.delete(table), PERMISSION_DENIED);
    as(createKey(project, "overwrite")).delete(table).expect(204);
  }

  @Test
  void aKeyIsStoredHashedAndRevokedAtOnce() {
    JsonNode key = createKey(project, "read");
    String secret = key.path("key").asText();
    Http anonymous = admin.withKey(null);
    anonymous.send(anonymous.request("/api/v1/projects").header("X-API-Key", secret)).expect(200);

    List<String> stored =
        stack
            .jdbi()
            .withHandle(
                handle ->
                    handle.select("SELECT k::text FROM api_keys k").mapTo(String.class).list());
    assertThat(stored.toString()).contains(key.path("id").asText()).doesNotContain(secret);
    assertThat(admin.get(KEYS).text()).contains(key.path("id").asText()).doesNotContain(secret);

    admin.delete(KEYS + "/" + key.path("id").asText()).expect(204);
    refusal(as(key).get("/api/v1/projects"), UNAUTHENTICATED);
  }

  @Test
  void aBadKeyRequestNamesItsFault() {
    assertThat(message(admin.post(KEYS, newKey(project, "root")), INVALID_ARGUMENT))
        .isEqualTo("Field permissions[0] must be one of [read, write, overwrite, admin]");
    assertThat(message(admin.post(KEYS, newKey(project)), INVALID_ARGUMENT))
        .isEqualTo("Field permissions must not be empty");
    assertThat(message(admin.post(KEYS, newKey("a/b", "read")), INVALID_ARGUMENT)).contains("a/b");
  }

  private List<String> documentedRoutes() {
    List<String> routes = new ArrayList<>();
    admin
        .get("/openapi.json")
        .expect(200)
        .path("paths")
        .forEachEntry(
            (path, methods) ->
                methods.forEachEntry(
                    (method, unused) -> routes.add(method.toUpperCase(Locale.ROOT) + " " + path)));
    return routes;
  }

  private static Stream<String> routesOf(JavaMethod method) {
    return method.getAnnotations().stream()
        .flatMap(
            annotation -> annotation.getRawType().tryGetAnnotationOfType(HttpMethod.class).stream())
        .map(
            verb ->
                verb.value()
                    + " "
                    + method.getOwner().getAnnotationOfType(Path.class).value()
                    + method.tryGetAnnotationOfType(Path.class).map(Path::value).orElse(""))
        .map(route -> route.replace(": .+", ""));
  }

  private Http.Reply call(Http http, String route) {
    String[] parts = route.split(" ", 2);
    String path = parts[1].replace("{project}", project).replaceAll("\\{[^}]+}", "x");
    return http.send(http.request(path).method(parts[0], BodyPublishers.noBody()));
  }

  private JsonNode createKey(String scope, String... permissions) {
    return admin.post(KEYS, newKey(scope, permissions)).expect(201);
  }

  private Http as(JsonNode key) {
    return admin.withKey(key.path("key").asText());
  }

  private static Map<String, Object> newKey(String scope, String... permissions) {
    return Map.of("name", "test", "projects", List.of(scope), "permissions", List.of(permissions));
  }
}
