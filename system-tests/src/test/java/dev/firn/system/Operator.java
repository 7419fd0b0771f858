package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;

/** What an operator does to a server: gives out keys, and runs the real {@code firn} command. */
final class Operator {
  record Run(int status, String out, String err) {}

  private Operator() {}

  static Http keyFor(Http admin, String project, String... permissions) {
    Map<String, Object> request =
        Map.of("name", "test", "projects", List.of(project), "permissions", List.of(permissions));
    return admin.withKey(admin.post("/api/v1/keys", request).expect(201).path("key").asText());
  }

  static Run firn(String... arguments) throws IOException, InterruptedException {
    return firnAt(SharedStack.get().url(), arguments);
  }

  /** For commands with little output, which fits the pipes. */
  static Run firnAt(URI url, String... arguments) throws IOException, InterruptedException {
    ProcessBuilder command =
        FirnProcess.command(
            List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"), List.of(arguments));
    command.environment().put("FIRN_URL", url.toString());
    command.environment().put("FIRN_API_KEY", SharedStack.get().adminKey());
    Process process = command.start();
    String out = new String(process.getInputStream().readAllBytes(), UTF_8);
    String err = new String(process.getErrorStream().readAllBytes(), UTF_8);
    return new Run(process.waitFor(), out, err);
  }
}
