package dev.firn.control.runs.grpc;

import dev.firn.control.access.Caller;
import dev.firn.control.runs.RunBatch;
import dev.firn.control.runs.RunService;
import dev.firn.control.runs.RunsSettings;
import dev.firn.control.runs.wire.CreateArtifactUploadRequest;
import dev.firn.control.runs.wire.CreateArtifactUploadResponse;
import dev.firn.control.runs.wire.FinalizeArtifactUploadRequest;
import dev.firn.control.runs.wire.FinalizeArtifactUploadResponse;
import dev.firn.control.runs.wire.FinishRunRequest;
import dev.firn.control.runs.wire.FinishRunResponse;
import dev.firn.control.runs.wire.HeartbeatRequest;
import dev.firn.control.runs.wire.HeartbeatResponse;
import dev.firn.control.runs.wire.IngestServiceGrpc;
import dev.firn.control.runs.wire.InitRunRequest;
import dev.firn.control.runs.wire.InitRunResponse;
import dev.firn.control.runs.wire.LogMetricsRequest;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.LogMetricsStreamRequest;
import dev.firn.control.runs.wire.LogMetricsStreamResponse;
import dev.firn.control.runs.wire.LogParamsRequest;
import dev.firn.control.runs.wire.LogParamsResponse;
import dev.firn.control.runs.wire.LogTagsRequest;
import dev.firn.control.runs.wire.LogTagsResponse;
import dev.firn.control.runs.wire.MetricBatch;
import dev.firn.control.runs.wire.RunId;
import dev.firn.core.error.FirnException;
import io.grpc.stub.StreamObserver;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;

/** The gRPC face of {@link RunService}. */
public final class IngestService extends IngestServiceGrpc.IngestServiceImplBase {
  private final RunService runs;
  private final RunsSettings config;

  public IngestService(RunService runs, RunsSettings config) {
    this.runs = runs;
    this.config = config;
  }

  @Override
  public void initRun(InitRunRequest request, StreamObserver<InitRunResponse> reply) {
    answer(
        reply,
        caller -> {
          RunService.Started started = runs.initRun(caller, Messages.newRun(request));
          return InitRunResponse.newBuilder()
              .setRunId(RunId.newBuilder().setValue(started.runId()))
              .setResumeToken(started.resumeToken())
              .setServerTime(Messages.timestamp(Instant.now()))
              .setResumed(started.resumed())
              .addAllWarnings(Messages.details(started.warnings()))
              .build();
        });
  }

  @Override
  public void logMetrics(LogMetricsRequest request, StreamObserver<LogMetricsResponse> reply) {
    answer(reply, caller -> log(caller, request));
  }

  @Override
  public StreamObserver<LogMetricsStreamRequest> logMetricsStream(
      StreamObserver<LogMetricsStreamResponse> replies) {
    return BatchStream.open(replies, request -> log(KeyInterceptor.caller(), request));
  }

  @Override
  public void logParams(LogParamsRequest request, StreamObserver<LogParamsResponse> reply) {
    answer(
        reply,
        caller -> {
          RunService.ParamsLogged logged =
              runs.logParams(caller, request.getRunId().getValue(), request.getParamsList());
          return LogParamsResponse.newBuilder()
              .setAcceptedCount(logged.acceptedCount())
              .setExistingCount(logged.existingCount())
              .addAllWarnings(Messages.details(logged.warnings()))
              .build();
        });
  }

  @Override
  public void logTags(LogTagsRequest request, StreamObserver<LogTagsResponse> reply) {
    answer(
        reply,
        caller -> {
          RunService.TagsLogged logged =
              runs.logTags(
                  caller,
                  request.getRunId().getValue(),
                  request.getTagsList(),
                  request.getRemoveKeysList());
          return LogTagsResponse.newBuilder()
              .setUpdatedCount(logged.updatedCount())
              .setRemovedCount(logged.removedCount())
              .addAllWarnings(Messages.details(logged.warnings()))
              .build();
        });
  }

  @Override
  public void createArtifactUpload(
      CreateArtifactUploadRequest request, StreamObserver<CreateArtifactUploadResponse> reply) {
    answer(
        reply,
        caller ->
            ArtifactMessages.response(
                runs.artifacts()
                    .create(
                        caller,
                        request.getRunId().getValue(),
                        ArtifactMessages.declaration(request))));
  }

  @Override
  public void finalizeArtifactUpload(
      FinalizeArtifactUploadRequest request, StreamObserver<FinalizeArtifactUploadResponse> reply) {
    answer(
        reply,
        caller ->
            ArtifactMessages.response(
                runs.artifacts()
                    .finalizeUpload(
                        caller,
                        ArtifactMessages.uploadId(request),
                        ArtifactMessages.claim(request))));
  }

  @Override
  public void heartbeat(HeartbeatRequest request, StreamObserver<HeartbeatResponse> reply) {
    answer(
        reply,
        caller ->
            HeartbeatResponse.newBuilder()
                .setRequestResync(runs.heartbeat(caller, request.getRunId().getValue()))
                .setServerTime(Messages.timestamp(Instant.now()))
                .build());
  }

  @Override
  public void finishRun(FinishRunRequest request, StreamObserver<FinishRunResponse> reply) {
    answer(
        reply,
        caller -> {
          RunService.Finished finished =
              runs.finishRun(caller, request.getRunId().getValue(), Messages.ending(request));
          return FinishRunResponse.newBuilder()
              .setDurationSeconds(finished.durationSeconds())
              .setTotalMetrics(finished.totalMetrics())
              .setTotalArtifacts(finished.totalArtifacts())
              .setFinishedAt(Messages.timestamp(finished.finishedAt()))
              .addAllWarnings(Messages.details(finished.warnings()))
              .build();
        });
  }

  private LogMetricsResponse log(Caller caller, LogMetricsRequest request) {
    checkSize(request.getMetrics());
    RunService.Logged logged =
        runs.logBatch(
            caller,
            new RunBatch(
                request.getRunId().getValue(),
                request.getBatchId(),
                request.hasSequence() ? request.getSequence() : null,
                request.getMetrics(),
                List.of(),
                List.of()));
    return LogMetricsResponse.newBuilder()
        .setAcceptedCount(logged.accepted())
        .setDeduplicatedCount(logged.deduplicated())
        .addAllWarnings(Messages.details(logged.warnings()))
        .setServerTime(Messages.timestamp(Instant.now()))
        .build();
  }

  /** Points that truncation will drop do not count. */
  private void checkSize(MetricBatch batch) {
    int max = config.maxBatchPoints();
    MetricBatch kept =
        batch.getPointsCount() <= max
            ? batch
            : MetricBatch.newBuilder().addAllPoints(batch.getPointsList().subList(0, max)).build();
    if (kept.getSerializedSize() > config.maxBatchSize().toBytes()) {
      throw FirnException.limitExceeded(
          "The batch's size in bytes", config.maxBatchSize().toBytes(), kept.getSerializedSize());
    }
  }

  private static <T> void answer(StreamObserver<T> reply, Function<Caller, T> call) {
    T response;
    try {
      response = call.apply(KeyInterceptor.caller());
    } catch (RuntimeException e) {
      reply.onError(Statuses.of(e));
      return;
    }
    reply.onNext(response);
    reply.onCompleted();
  }
}
