package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.harness.Http;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.Set;

/** Checks who may use InfluxDB's routes, whose project is a parameter. */
final class InfluxAccess {
  private static final Set<String> PATHS = Set.of("/ping", "/query", "/write", "/api/v3/write_lp");

  private InfluxAccess() {}

  static boolean covers(String route) {
    return PATHS.contains(route.split(" ", 2)[1]) || route.contains(" /api/v2/");
  }

  static void check(String route) {
    Bucket bucket = Bucket.create();
    if (route.equals("GET /ping")) {
      assertThat(status(route, bucket, null)).isEqualTo(204);
      return;
    }
    assertThat(status(route, bucket, null)).as(route).isEqualTo(401);
    assertThat(status(route, bucket, "firn_unknown")).as(route).isEqualTo(401);
    if (!route.contains("/sign")) {
      assertThat(status(route, bucket, bucket.newKey("read"))).as(route).isEqualTo(403);
      assertThat(status(route, bucket, Bucket.create().newKey("admin"))).as(route).isEqualTo(403);
    }
  }

  private static int status(String route, Bucket bucket, String key) {
    String[] parts = route.split(" ", 2);
    String query = "?db=NAME&bucket=NAME&q=CREATE+DATABASE+NAME".replace("NAME", bucket.name());
    Http http = bucket.stack().http().withKey(key);
    return http.send(http.request(parts[1] + query).method(parts[0], BodyPublishers.noBody()))
        .status();
  }
}
