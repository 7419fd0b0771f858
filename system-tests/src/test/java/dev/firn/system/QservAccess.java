package dev.firn.system;

import static dev.firn.system.Qserv.assertHas;
import static dev.firn.system.Qserv.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;

/** Walks Qserv's routes, whose keys are in the body and whose refusals are in its envelope. */
final class QservAccess {
  private static final String OUT_OF_REACH =
      "This key has no access to project .*|There is no such (transaction|contribution): .*";

  private final Qserv owner = Qserv.create().register();
  private final Qserv stranger =
      owner.withKey(SharedStack.get().newProject(), "read", "write", "overwrite", "admin");
  private final Qserv reader = owner.withKey(owner.database, "read");
  private final long transaction = owner.begin();
  private final String target = Qserv.target(transaction, "Note", 7480, 0);
  private final JsonNode contribution =
      owner.ok("POST /ingest/data", target + ", rows: [[1, 'a']]").path("contrib");

  static boolean covers(String route) {
    return route.matches("\\w+ /(ingest|replication)/.*");
  }

  /** Each request names things that exist, so that only the key can be at fault. */
  void check(String route) {
    Http http = SharedStack.get().http();
    assertThat(error(new Qserv(http, "", owner.database), route))
        .as(route)
        .startsWith("Send a key");
    assertThat(error(new Qserv(http, "firn_unknown", owner.database), route))
        .as(route)
        .isEqualTo("The key is unknown or revoked");
    if (route.equals("GET /replication/config")) {
      assertThat(stranger.ok(route, "").at("/config/databases")).isEmpty();
      assertThat(stranger.ok("GET /ingest/trans?all_databases=1", "database: ''").path("databases"))
          .isEmpty();
    } else {
      assertThat(error(stranger, route)).as(route).matches(OUT_OF_REACH);
    }
    if (route.startsWith("GET ")) {
      Qserv.succeeded(send(reader, route));
    } else {
      assertThat(error(reader, route))
          .as(route)
          .matches("This key lacks the (over)?write permission");
    }
  }

  private String error(Qserv client, String route) {
    JsonNode reply = send(client, route);
    assertHas(reply, "success: 0");
    assertThat(reply.fieldNames())
        .toIterable()
        .containsExactly("success", "error", "error_ext", "warning");
    return reply.path("error").asText();
  }

  private JsonNode send(Qserv client, String route) {
    if (route.endsWith("/csv")) {
      return client.upload(json(target), new byte[] {'1'});
    }
    String id =
        route.contains("/trans/{id}")
            ? Long.toString(transaction)
            : contribution.path("id").asText();
    String filled =
        route.replace("{database}", owner.database).replace("{table}", "Note").replace("{id}", id);
    return client.call(
        filled,
        json(target + ", abort: 1, rows: [[2, 'b']]")
            .put("url", SharedStack.get().directory().root().toUri().toString()));
  }
}
