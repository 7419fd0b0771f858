package dev.firn.control.qserv;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.ApiKeys;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.http.BodyDecoder;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.HttpMethod;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Set;
import java.util.function.Consumer;

/** Applies the rules that all of Qserv's routes share: the body, the key and the version. */
final class Calls {
  static final int MIN_VERSION = 12;
  static final int MAX_VERSION = 55;
  static final ObjectMapper JSON =
      new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private static final Caller ANONYMOUS =
      new Caller("anonymous", Set.of(Caller.ALL_PROJECTS), Set.of(Permission.READ));

  private final ApiKeys keys;
  private final boolean openReads;
  private final long maxJsonBytes;

  Calls(ApiKeys keys, QservSettings settings, long maxJsonBytes) {
    this.keys = keys;
    this.openReads = settings.openReads();
    this.maxJsonBytes = maxJsonBytes;
  }

  /** Answers a request whose body, if it has one, is a small JSON object. */
  ObjectNode answer(ContainerRequestContext request, Consumer<Call> route) {
    return CallReply.around(envelope -> route.accept(admit(request, readJson(request), envelope)));
  }

  /** Checks the key and the version of a request with these parameters in its body. */
  Call admit(ContainerRequestContext request, ObjectNode body, CallReply envelope) {
    CallParameters sent = new CallParameters(body);
    boolean administrator = sent.has("admin_auth_key");
    String key = sent.text(administrator ? "admin_auth_key" : "auth_key", "");
    Caller caller = key.isEmpty() ? callerInHeaders(request) : keys.authenticate(null, key);
    CallParameters parameters = withQuery(request, body);
    checkVersion(parameters, envelope);
    return new Call(parameters, caller, administrator || key.isEmpty(), envelope);
  }

  static CallParameters withQuery(ContainerRequestContext request, ObjectNode body) {
    ObjectNode all = JSON.createObjectNode();
    request
        .getUriInfo()
        .getQueryParameters()
        .forEach((name, values) -> all.put(name, values.get(0)));
    return new CallParameters(all.setAll(body));
  }

  private Caller callerInHeaders(ContainerRequestContext request) {
    String authorization = request.getHeaderString(HttpHeaders.AUTHORIZATION);
    String apiKey = request.getHeaderString("X-API-Key");
    if (authorization != null || apiKey != null) {
      return keys.authenticate(authorization, apiKey);
    }
    if (openReads && request.getMethod().equals(HttpMethod.GET)) {
      return ANONYMOUS;
    }
    throw new FirnException(
        ErrorCode.UNAUTHENTICATED,
        "Send a key as auth_key or admin_auth_key in the body, or as 'Authorization: Bearer KEY'");
  }

  static void checkVersion(CallParameters parameters, CallReply envelope) {
    long version =
        parameters.has("version") ? parameters.whole("version", Long.MIN_VALUE, Long.MAX_VALUE) : 0;
    if (version == 0) {
      envelope.warn("No version number was provided in the request");
    } else if (version < MIN_VERSION || version > MAX_VERSION) {
      envelope.errorDetails().put("min_version", MIN_VERSION).put("max_version", MAX_VERSION);
      throw CallParameters.mustBe("version", "from " + MIN_VERSION + " to " + MAX_VERSION);
    }
  }

  ObjectNode readJson(ContainerRequestContext request) throws IOException {
    JsonNode body;
    try (InputStream in = BodyDecoder.open(request, maxJsonBytes)) {
      body = JSON.readTree(in);
    } catch (JsonProcessingException | CharConversionException e) {
      throw malformed(e);
    }
    if (body instanceof ObjectNode object) {
      return object;
    }
    if (body.isMissingNode()) {
      return JSON.createObjectNode();
    }
    throw notAnObject();
  }

  static FirnException notAnObject() {
    return CallParameters.invalid("The body must be one JSON object");
  }

  /** Gives only the place, since the text there may be a key. */
  static FirnException malformed(IOException failure) {
    JsonLocation at = failure instanceof JsonProcessingException json ? json.getLocation() : null;
    return new FirnException(
        ErrorCode.MALFORMED_INPUT,
        "The body is not valid JSON"
            + (at == null
                ? " in UTF-8, or has a value that is too long or nested too deeply"
                : " at line " + at.getLineNr() + ", position " + at.getColumnNr()));
  }
}
