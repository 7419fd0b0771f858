package dev.firn.control.runs.http;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.firn.control.http.Failures;
import dev.firn.control.rows.Bodies;
import dev.firn.control.rows.Body;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Function;

/**
 * Reads JSON as Python writes it: with bare NaN and Infinity, and with fields that we do not know.
 */
public final class RunBodies {
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .disable(
              DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
              DeserializationFeature.ACCEPT_FLOAT_AS_INT)
          .build();

  private final Bodies bodies;
  private final long maxBytes;

  public RunBodies(Bodies bodies, long maxBytes) {
    this.bodies = bodies;
    this.maxBytes = maxBytes;
  }

  /** The body counts against the server's budget for as long as {@code use} runs. */
  <T, R> R read(InputStream in, Class<T> type, Function<T, R> use) throws IOException {
    try (Body body = bodies.read(in)) {
      if (body.size() > maxBytes) {
        throw FirnException.limitExceeded(
            "The body's inflated size in bytes", maxBytes, body.size());
      }
      return use.apply(parse(body, type));
    }
  }

  private static <T> T parse(Body body, Class<T> type) throws IOException {
    T value;
    try (InputStream json = body.open()) {
      value = MAPPER.readValue(json, type);
    } catch (JsonProcessingException e) {
      throw Failures.ofJson(e);
    } catch (CharConversionException e) {
      throw new FirnException(ErrorCode.MALFORMED_INPUT, "The body is not valid UTF-8", e);
    }
    if (value == null) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "The body must be one JSON object");
    }
    return value;
  }
}
