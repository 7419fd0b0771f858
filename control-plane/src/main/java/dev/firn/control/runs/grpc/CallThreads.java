package dev.firn.control.runs.grpc;

import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallExecutorSupplier;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Decides which thread serves a call. gRPC would wake one of the pool for each of a call's events,
 * which costs more than a small batch does. So a unary call stays on the network's thread, but for
 * its one step that blocks.
 */
final class CallThreads implements ServerCallExecutorSupplier, ServerInterceptor {
  private final Executor pool;
  private final Predicate<Metadata> keyIsAtHand;

  /** {@code keyIsAtHand} tells the calls whose key can be checked without waiting. */
  CallThreads(Executor pool, Predicate<Metadata> keyIsAtHand) {
    this.pool = pool;
    this.keyIsAtHand = keyIsAtHand;
  }

  @Override
  public <Q, R> @Nullable Executor getExecutor(ServerCall<Q, R> call, Metadata headers) {
    return isUnary(call) && keyIsAtHand.test(headers) ? null : pool;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    ServerCall.Listener<Q> listener = next.startCall(call, headers);
    if (!isUnary(call)) {
      return listener;
    }
    return new SimpleForwardingServerCallListener<>(listener) {
      @Override
      public void onHalfClose() {
        pool.execute(() -> answer(call, listener));
      }
    };
  }

  private static void answer(ServerCall<?, ?> call, ServerCall.Listener<?> listener) {
    try {
      listener.onHalfClose();
    } catch (RuntimeException | Error e) {
      call.close(Status.INTERNAL, new Metadata());
      throw e;
    }
  }

  private static boolean isUnary(ServerCall<?, ?> call) {
    return call.getMethodDescriptor().getType() == MethodDescriptor.MethodType.UNARY;
  }
}
