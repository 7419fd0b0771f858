package dev.firn.control.http;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.validation.ConstraintViolationException;
import jakarta.ws.rs.NotAllowedException;
import jakarta.ws.rs.core.Feature;
import jakarta.ws.rs.core.FeatureContext;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.ExceptionMapper;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Answers every exception that reaches Jersey with an {@link ErrorBody}. */
public final class ErrorReplies implements Feature {
  @Override
  public boolean configure(FeatureContext context) {
    context.register(new AnyFailure());
    context.register(new InvalidRequest());
    context.register(new RefusedBodies());
    return true;
  }

  private static Response reply(Throwable thrown) {
    FirnException failure = Failures.explain(thrown);
    Response.ResponseBuilder reply =
        Response.status(failure.code().httpStatus())
            .type(MediaType.APPLICATION_JSON_TYPE)
            .entity(ErrorBody.of(failure, RequestIds.current()));
    headersOf(failure).forEach(reply::header);
    if (thrown instanceof NotAllowedException refusal) {
      reply.allow(refusal.getResponse().getAllowedMethods());
    }
    return reply.build();
  }

  static Map<String, String> headersOf(FirnException failure) {
    Map<String, String> headers = new HashMap<>();
    retryAfter(failure).ifPresent(seconds -> headers.put(HttpHeaders.RETRY_AFTER, seconds));
    if (failure.code() == ErrorCode.UNAUTHENTICATED) {
      headers.put(HttpHeaders.WWW_AUTHENTICATE, "Bearer");
    }
    return headers;
  }

  /** The header's value, in whole seconds. */
  public static Optional<String> retryAfter(FirnException failure) {
    return failure
        .retryAfter()
        .map(delay -> Long.toString(Math.max(1, delay.plusMillis(999).toSeconds())));
  }

  private static final class AnyFailure implements ExceptionMapper<Throwable> {
    @Override
    public Response toResponse(Throwable failure) {
      return reply(failure);
    }
  }

  /** Jersey has its own mapper for these, which would win over the general one. */
  private static final class InvalidRequest
      implements ExceptionMapper<ConstraintViolationException> {
    @Override
    public Response toResponse(ConstraintViolationException failure) {
      return reply(failure);
    }
  }
}
