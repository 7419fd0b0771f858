package dev.firn.cli.console;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.client.FirnClient;
import java.util.Map;

/**
 * A link that signs a browser in to the console. It holds no key, because printed links end up in
 * logs, and its token is in the fragment, which a browser sends to no server.
 */
public record SignInLink(String url, String expiresAt) {
  public static final String TERMS = "signs in once, within 10 minutes";

  public static SignInLink request(FirnClient client) {
    JsonNode reply = client.post("/api/v1/sessions/tokens", Map.of());
    return new SignInLink(
        client.url() + "/#token=" + reply.path("token").asText(),
        reply.path("expires_at").asText());
  }
}
