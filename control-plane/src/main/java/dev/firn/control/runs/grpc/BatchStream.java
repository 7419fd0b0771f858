package dev.firn.control.runs.grpc;

import dev.firn.control.runs.wire.LogMetricsRequest;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.LogMetricsStreamRequest;
import dev.firn.control.runs.wire.LogMetricsStreamResponse;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.function.Function;

/**
 * Answers a stream's batches one at a time, and reads on only while the client takes the replies.
 */
final class BatchStream implements StreamObserver<LogMetricsStreamRequest> {
  private final ServerCallStreamObserver<LogMetricsStreamResponse> replies;
  private final Function<LogMetricsRequest, LogMetricsResponse> log;

  // gRPC runs the callbacks of one call one after another.
  private boolean asked;
  private boolean ended;

  private BatchStream(
      ServerCallStreamObserver<LogMetricsStreamResponse> replies,
      Function<LogMetricsRequest, LogMetricsResponse> log) {
    this.replies = replies;
    this.log = log;
  }

  static BatchStream open(
      StreamObserver<LogMetricsStreamResponse> replies,
      Function<LogMetricsRequest, LogMetricsResponse> log) {
    BatchStream stream =
        new BatchStream((ServerCallStreamObserver<LogMetricsStreamResponse>) replies, log);
    stream.replies.disableAutoRequest();
    stream.replies.setOnReadyHandler(stream::askForNext);
    stream.replies.setOnCancelHandler(() -> stream.ended = true);
    return stream;
  }

  @Override
  public void onNext(LogMetricsStreamRequest request) {
    asked = false;
    if (ended) {
      return;
    }
    LogMetricsResponse response;
    try {
      response = log.apply(request.getBatch());
    } catch (RuntimeException e) {
      ended = true;
      replies.onError(Statuses.of(e));
      return;
    }
    replies.onNext(LogMetricsStreamResponse.newBuilder().setResponse(response).build());
    askForNext();
  }

  @Override
  public void onError(Throwable cancellation) {
    ended = true;
  }

  @Override
  public void onCompleted() {
    if (!ended) {
      ended = true;
      replies.onCompleted();
    }
  }

  private void askForNext() {
    if (!asked && !ended && replies.isReady()) {
      asked = true;
      replies.request(1);
    }
  }
}
