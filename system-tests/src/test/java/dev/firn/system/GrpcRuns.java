package dev.firn.system;

import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.control.runs.wire.ErrorDetail;
import dev.firn.control.runs.wire.FinishRunRequest;
import dev.firn.control.runs.wire.FinishRunResponse;
import dev.firn.control.runs.wire.HeartbeatRequest;
import dev.firn.control.runs.wire.HeartbeatResponse;
import dev.firn.control.runs.wire.IngestServiceGrpc;
import dev.firn.control.runs.wire.InitRunRequest;
import dev.firn.control.runs.wire.InitRunResponse;
import dev.firn.control.runs.wire.LogMetricsRequest;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.LogParamsRequest;
import dev.firn.control.runs.wire.LogParamsResponse;
import dev.firn.control.runs.wire.MetricBatch;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.ProjectId;
import dev.firn.control.runs.wire.RunId;
import dev.firn.control.runs.wire.RunStatus;
import dev.firn.control.runs.wire.Tag;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.MetadataUtils;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** A gRPC connection to one replica, with short forms of the usual requests. */
final class GrpcRuns implements AutoCloseable {
  final ManagedChannel channel;
  private final Metadata headers = new Metadata();

  GrpcRuns(String address, String key) {
    this(address, "authorization", "Bearer " + key);
  }

  GrpcRuns(String address, String header, String value) {
    channel = ManagedChannelBuilder.forTarget(address).usePlaintext().build();
    headers.put(Metadata.Key.of(header, Metadata.ASCII_STRING_MARSHALLER), value);
  }

  IngestServiceGrpc.IngestServiceBlockingStub stub() {
    return IngestServiceGrpc.newBlockingStub(channel)
        .withInterceptors(MetadataUtils.newAttachHeadersInterceptor(headers))
        .withDeadlineAfter(90, TimeUnit.SECONDS);
  }

  IngestServiceGrpc.IngestServiceStub streams() {
    return IngestServiceGrpc.newStub(channel)
        .withInterceptors(MetadataUtils.newAttachHeadersInterceptor(headers));
  }

  static InitRunRequest.Builder newRun(String project) {
    return InitRunRequest.newBuilder().setProjectId(ProjectId.newBuilder().setValue(project));
  }

  RunId start(String project) {
    return stub().initRun(newRun(project).build()).getRunId();
  }

  InitRunResponse resume(String project, RunId run, String token) {
    return stub().initRun(newRun(project).setRunId(run.getValue()).setResumeToken(token).build());
  }

  static LogMetricsRequest.Builder batch(RunId run, String id, List<MetricPoint> points) {
    return LogMetricsRequest.newBuilder()
        .setRunId(run)
        .setBatchId(id)
        .setMetrics(MetricBatch.newBuilder().addAllPoints(points));
  }

  LogMetricsResponse log(RunId run, String id, MetricPoint... points) {
    return stub().logMetrics(batch(run, id, List.of(points)).build());
  }

  LogMetricsResponse log(RunId run, String id, long sequence, MetricPoint... points) {
    return stub().logMetrics(batch(run, id, List.of(points)).setSequence(sequence).build());
  }

  LogParamsResponse params(RunId run, Parameter... params) {
    return stub()
        .logParams(
            LogParamsRequest.newBuilder().setRunId(run).addAllParams(List.of(params)).build());
  }

  HeartbeatResponse heartbeat(RunId run) {
    return stub().heartbeat(HeartbeatRequest.newBuilder().setRunId(run).build());
  }

  FinishRunResponse finish(RunId run) {
    return finish(run, RunStatus.RUN_STATUS_FINISHED);
  }

  FinishRunResponse finish(RunId run, RunStatus status) {
    return stub().finishRun(FinishRunRequest.newBuilder().setRunId(run).setStatus(status).build());
  }

  static MetricPoint point(String name, long step, double value) {
    return MetricPoint.newBuilder().setName(name).setStep(step).setValue(value).build();
  }

  static Parameter param(String name, String value) {
    return Parameter.newBuilder().setName(name).setValue(value).build();
  }

  static Tag tag(String key, String value) {
    return Tag.newBuilder().setKey(key).setValue(value).build();
  }

  static List<String> codes(List<ErrorDetail> warnings) {
    return warnings.stream().map(ErrorDetail::getCode).toList();
  }

  /** The status that a call fails with. */
  static Status.Code code(ThrowingCallable call) {
    StatusRuntimeException failure = catchThrowableOfType(StatusRuntimeException.class, call);
    return failure == null ? Status.Code.OK : failure.getStatus().getCode();
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
