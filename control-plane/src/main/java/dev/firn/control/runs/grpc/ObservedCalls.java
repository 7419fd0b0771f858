package dev.firn.control.runs.grpc;

import dev.firn.control.http.RequestIds;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;

/** Gives every call an id in its trailers, counts the statuses, and logs the failures. */
final class ObservedCalls implements ServerInterceptor {
  private static final Metadata.Key<String> ID =
      Metadata.Key.of(RequestIds.HEADER, Metadata.ASCII_STRING_MARSHALLER);

  private final Counter calls;

  ObservedCalls(PrometheusRegistry registry) {
    calls =
        Counter.builder()
            .name("firn_grpc_calls_total")
            .help("gRPC calls that this replica has ended")
            .labelNames("code")
            .withoutExemplars()
            .register(registry);
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    String id = RequestIds.choose(headers.get(ID));
    ServerCall<Q, R> observed =
        new SimpleForwardingServerCall<>(call) {
          @Override
          public void close(Status status, Metadata trailers) {
            calls.labelValues(status.getCode().name()).inc();
            if (!status.isOk()) {
              RequestIds.logFailure(
                  id, getMethodDescriptor().getFullMethodName(), status.getCode());
            }
            trailers.put(ID, id);
            super.close(status, trailers);
          }
        };
    try (var unused = RequestIds.enter(id)) {
      return new Marking<>(next.startCall(observed, headers), id);
    }
  }

  /** Each event of a call can come on another thread. */
  private static final class Marking<Q> extends SimpleForwardingServerCallListener<Q> {
    private final String id;

    Marking(ServerCall.Listener<Q> listener, String id) {
      super(listener);
      this.id = id;
    }

    @Override
    public void onMessage(Q message) {
      try (var unused = RequestIds.enter(id)) {
        super.onMessage(message);
      }
    }

    @Override
    public void onHalfClose() {
      try (var unused = RequestIds.enter(id)) {
        super.onHalfClose();
      }
    }
  }
}
