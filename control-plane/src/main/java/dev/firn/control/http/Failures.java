package dev.firn.control.http;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.google.common.base.CaseFormat;
import com.google.common.base.Throwables;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.WarehouseException;
import jakarta.validation.ConstraintViolation;
import jakarta.validation.ConstraintViolationException;
import jakarta.validation.ElementKind;
import jakarta.validation.Path;
import jakarta.ws.rs.WebApplicationException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.glassfish.jersey.message.internal.HeaderValueException;
import org.jdbi.v3.core.ConnectionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns any exception into one that a caller may see. */
public final class Failures {
  private static final Logger LOG = LoggerFactory.getLogger(Failures.class);

  /** SQLSTATEs: connection lost, idle too long, rolled back, out of resources, stopping. */
  private static final List<String> PASSING_SQL_STATES = List.of("08", "25P03", "40", "53", "57");

  private Failures() {}

  public static FirnException explain(Throwable failure) {
    for (Throwable cause : Throwables.getCausalChain(failure)) {
      if (cause instanceof FirnException explained) {
        return explained;
      }
      if (cause instanceof WarehouseException) {
        LOG.warn("{}", cause.getMessage());
        return new FirnException(
                ErrorCode.UNAVAILABLE,
                "A request to the warehouse failed; the server's log has the cause",
                failure)
            .with("part", "warehouse")
            .withRetryAfter(Duration.ofSeconds(1));
      }
      if (isDatabaseOutage(cause)) {
        return new FirnException(ErrorCode.UNAVAILABLE, "Postgres is not answering", failure)
            .with("part", "postgres")
            .withRetryAfter(Duration.ofSeconds(1));
      }
    }
    if (failure instanceof ConstraintViolationException invalid) {
      return new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          invalid.getConstraintViolations().stream()
              .map(Failures::describe)
              .sorted()
              .limit(10)
              .collect(Collectors.joining("; ")));
    }
    if (failure instanceof HeaderValueException) {
      return new FirnException(ErrorCode.INVALID_ARGUMENT, String.valueOf(failure.getMessage()));
    }
    if (failure instanceof WebApplicationException refusal
        && refusal.getResponse().getStatus() < 500) {
      return ofStatus(refusal.getResponse().getStatus(), String.valueOf(refusal.getMessage()));
    }
    LOG.error("A request failed", failure);
    String id = RequestIds.current();
    return new FirnException(
        ErrorCode.INTERNAL,
        "Internal error; the server's log has the cause"
            + (id == null ? "" : " under request id " + id));
  }

  /** Explains a refusal by Jersey or Jetty. */
  static FirnException ofStatus(int status, String reason) {
    return switch (status) {
      case 404 -> new FirnException(ErrorCode.NOT_FOUND, "No such route; see /openapi.json");
      case 405 ->
          new FirnException(ErrorCode.METHOD_NOT_ALLOWED, "This route does not take this method");
      case 406 -> new FirnException(ErrorCode.NOT_ACCEPTABLE, "This route gives application/json");
      case 413, 414, 431 -> new FirnException(ErrorCode.LIMIT_EXCEEDED, reason);
      case 415 ->
          new FirnException(
              ErrorCode.UNSUPPORTED_MEDIA_TYPE, "This route takes Content-Type application/json");
      case 503 ->
          new FirnException(ErrorCode.UNAVAILABLE, "The server is stopping")
              .withRetryAfter(Duration.ofSeconds(1));
      default ->
          status < 500
              ? new FirnException(ErrorCode.INVALID_ARGUMENT, reason)
              : new FirnException(ErrorCode.INTERNAL, "Internal error");
    };
  }

  /** Explains why a request's body could not be read, without the names of our classes. */
  public static FirnException ofJson(JsonProcessingException failure) {
    if (failure instanceof MismatchedInputException mismatch) {
      String field =
          mismatch.getPath().stream()
              .map(Failures::step)
              .collect(Collectors.joining())
              .replaceFirst("^\\.", "");
      String problem =
          mismatch instanceof UnrecognizedPropertyException unknown
              ? " is not known; the fields are " + unknown.getKnownPropertyIds()
              : " must be " + expected(mismatch.getTargetType());
      return field.isEmpty()
          ? new FirnException(ErrorCode.INVALID_ARGUMENT, "The body must be one JSON object")
          : new FirnException(ErrorCode.INVALID_ARGUMENT, "Field " + field + problem)
              .with("field", field);
    }
    FirnException malformed =
        new FirnException(
            ErrorCode.MALFORMED_INPUT,
            "The body is not valid JSON: " + failure.getOriginalMessage());
    JsonLocation place = failure.getLocation();
    return place == null
        ? malformed
        : malformed.with("line", place.getLineNr()).with("position", place.getColumnNr());
  }

  private static String step(JsonMappingException.Reference step) {
    return step.getFieldName() == null ? "[" + step.getIndex() + "]" : "." + step.getFieldName();
  }

  private static String expected(Class<?> type) {
    if (type == null || type.isRecord()) {
      return "an object";
    }
    if (type.isEnum()) {
      return "one of " + Arrays.toString(type.getEnumConstants()).toLowerCase(Locale.ROOT);
    }
    return Collection.class.isAssignableFrom(type)
        ? "an array"
        : "of type " + type.getSimpleName().toLowerCase(Locale.ROOT);
  }

  private static String describe(ConstraintViolation<?> violation) {
    StringBuilder field = new StringBuilder();
    for (Path.Node node : violation.getPropertyPath()) {
      if (node.getIndex() != null) {
        field.append('[').append(node.getIndex()).append(']');
      }
      if (node.getKind() == ElementKind.PROPERTY) {
        field
            .append(field.isEmpty() ? "" : ".")
            .append(CaseFormat.LOWER_CAMEL.to(CaseFormat.LOWER_UNDERSCORE, node.getName()));
      }
    }
    return (field.isEmpty() ? "A parameter" : "Field " + field) + " " + violation.getMessage();
  }

  private static boolean isDatabaseOutage(Throwable cause) {
    return cause instanceof ConnectionException
        || (cause instanceof SQLException sql
            && sql.getSQLState() != null
            && PASSING_SQL_STATES.stream().anyMatch(sql.getSQLState()::startsWith));
  }
}
