package dev.firn.control.runs.grpc;

import dev.firn.control.access.ApiKeys;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.StatusRuntimeException;
import java.util.Objects;
import java.util.function.Supplier;

/** Turns away a call with no good key before its messages are read. */
final class KeyInterceptor implements ServerInterceptor {
  private static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  private static final Metadata.Key<String> API_KEY =
      Metadata.Key.of("x-api-key", Metadata.ASCII_STRING_MARSHALLER);
  private static final Context.Key<Supplier<Caller>> CALLER = Context.key("caller");

  private final ApiKeys keys;

  KeyInterceptor(ApiKeys keys) {
    this.keys = keys;
  }

  /** Checks the current call's key again, so that revoking it also ends an open stream. */
  static Caller caller() {
    return CALLER.get().get();
  }

  boolean keyIsAtHand(Metadata headers) {
    return keys.isAtHand(headers.get(AUTHORIZATION), headers.get(API_KEY));
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    String authorization = headers.get(AUTHORIZATION);
    String apiKey = headers.get(API_KEY);
    Supplier<Caller> caller = () -> keys.authenticate(authorization, apiKey);
    try {
      caller.get().require(Permission.WRITE);
    } catch (RuntimeException e) {
      StatusRuntimeException refusal = Statuses.of(e);
      call.close(
          refusal.getStatus(), Objects.requireNonNullElseGet(refusal.getTrailers(), Metadata::new));
      return new ServerCall.Listener<>() {};
    }
    return Contexts.interceptCall(Context.current().withValue(CALLER, caller), call, headers, next);
  }
}
