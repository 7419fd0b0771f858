package dev.firn.benchmark.load;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.primitives.Bytes;
import com.google.protobuf.Timestamp;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.client.FirnClient;
import dev.firn.control.runs.wire.FinishRunRequest;
import dev.firn.control.runs.wire.IngestServiceGrpc;
import dev.firn.control.runs.wire.InitRunRequest;
import dev.firn.control.runs.wire.LogMetricsRequest;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.ProjectId;
import dev.firn.control.runs.wire.RunId;
import dev.firn.control.runs.wire.RunStatus;
import dev.firn.harness.FirnProcess;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.sql.ResultSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jdbi.v3.core.Handle;

/** The runs of one project in a running Firn, written over one gRPC connection. */
public final class GrpcRuns implements AutoCloseable {
  private static final Set<Status.Code> TRY_AGAIN =
      Set.of(
          Status.Code.UNAVAILABLE, Status.Code.RESOURCE_EXHAUSTED, Status.Code.DEADLINE_EXCEEDED);
  private static final MethodDescriptor<byte[], LogMetricsResponse> LOG_METRICS =
      IngestServiceGrpc.getLogMetricsMethod().toBuilder(
              new Encoded(), IngestServiceGrpc.getLogMetricsMethod().getResponseMarshaller())
          .build();

  private final FirnClient client;
  private final String project;
  private final List<byte[]> bodies;
  private final ManagedChannel channel;
  private final AtomicInteger refusals = new AtomicInteger();
  private final AtomicInteger duplicates = new AtomicInteger();

  /** {@code bodies} has each batch's {@link #encode}, at the batch's index. */
  public GrpcRuns(FirnProcess firn, String project, List<byte[]> bodies) {
    this.client = new FirnClient(firn.url(), firn.adminKey()).withTimeout(LoadStream.PATIENCE);
    this.project = project;
    this.bodies = bodies;
    Metadata key = new Metadata();
    key.put(Metadata.Key.of("x-api-key", Metadata.ASCII_STRING_MARSHALLER), firn.adminKey());
    this.channel =
        ManagedChannelBuilder.forTarget(firn.grpcAddress())
            .usePlaintext()
            .proxyDetector(address -> null)
            .directExecutor()
            .intercept(MetadataUtils.newAttachHeadersInterceptor(key))
            .build();
  }

  /** A request without its run's id. Protobuf lets that be put in front later. */
  public static byte[] encode(MetricBatch batch) {
    return encode(batch.index(), batch.sequence(), batch.rows());
  }

  public static byte[] encode(int index, long sequence, List<MetricRow> points) {
    LogMetricsRequest.Builder request =
        LogMetricsRequest.newBuilder().setBatchId("batch-" + index).setSequence(sequence);
    for (MetricRow row : points) {
      request
          .getMetricsBuilder()
          .addPointsBuilder()
          .setName(row.name())
          .setStep(row.step())
          .setValue(row.value())
          .setTimestamp(
              Timestamp.newBuilder()
                  .setSeconds(row.timeMillis() / 1_000)
                  .setNanos((int) (row.timeMillis() % 1_000) * 1_000_000));
    }
    return request.build().toByteArray();
  }

  public void init(int run) throws InterruptedException {
    InitRunRequest request =
        InitRunRequest.newBuilder()
            .setProjectId(ProjectId.newBuilder().setValue(project))
            .setRunId(runId(run))
            .build();
    patiently(() -> IngestServiceGrpc.newBlockingStub(channel).initRun(request));
  }

  /** Returns once the batch is accepted. */
  public void send(MetricBatch batch) throws InterruptedException {
    send(batch.run(), batch.index());
  }

  public void send(int run, int index) throws InterruptedException {
    byte[] request =
        Bytes.concat(
            LogMetricsRequest.newBuilder().setRunId(id(run)).build().toByteArray(),
            bodies.get(index));
    LogMetricsResponse reply =
        patiently(
            () ->
                ClientCalls.blockingUnaryCall(channel, LOG_METRICS, CallOptions.DEFAULT, request));
    if (reply.getDeduplicatedCount() > 0) {
      duplicates.incrementAndGet();
    }
  }

  /** Returns once all of the run's points are queryable. */
  public void finish(int run) throws InterruptedException {
    FinishRunRequest request =
        FinishRunRequest.newBuilder()
            .setRunId(id(run))
            .setStatus(RunStatus.RUN_STATUS_FINISHED)
            .build();
    patiently(() -> IngestServiceGrpc.newBlockingStub(channel).finishRun(request));
  }

  /** How often the server said to try again. */
  public int refusals() {
    return refusals.get();
  }

  /** How many batches the server knew already. */
  public int duplicates() {
    return duplicates.get();
  }

  public void verifyPoints(Checksum expected) {
    String table = project + ".metrics";
    String rows = "(SELECT " + MetricBatch.AS_METRIC_ROWS + " FROM " + table + ")";
    List<JsonNode> row = client.sql("SELECT " + Checksum.SQL + " FROM " + rows).rows().get(0);
    expected.verify(table, new Checksum(row.get(0).asLong(), row.get(1).asLong()));
  }

  /** Waits until the runs' summaries are those of the table as it stands. */
  public void awaitSummaries() throws InterruptedException, TimeoutException {
    long start = System.nanoTime();
    while (!client.get("/api/v1/runs/" + runId(0)).path("metrics_current").asBoolean()) {
      if (System.nanoTime() - start > LoadStream.PATIENCE.toNanos()) {
        throw new TimeoutException("The summaries of " + project + " stay behind");
      }
      Thread.sleep(500);
    }
  }

  /** Checks the table, and that the summaries of the finished runs count the same points. */
  public void verify(Checksum expected) {
    verifyPoints(expected);
    long summarized = 0;
    for (int run = 0; run < MetricBatch.RUNS; run++) {
      for (JsonNode metric : client.get("/api/v1/runs/" + runId(run)).path("metrics")) {
        summarized += metric.path("count").asLong();
      }
    }
    if (summarized != expected.rows()) {
      throw new IllegalStateException(
          "The summaries of " + project + " count " + summarized + " of " + expected.rows());
    }
  }

  /** Spares the next run this one's compactions. */
  public void dropPoints() {
    client.delete("/api/v1/projects/" + project + "/tables/metrics");
  }

  /** The sequence up to which each run is queryable, from the ledger. */
  public Map<Integer, Long> committedSequences(Handle postgres) {
    Map<Integer, Long> sequences = new HashMap<>();
    return postgres
        .select(
            """
            SELECT split_part(split_part(stream, ':', 2), '-', 2)::int, upper(committed) - 1
            FROM stream_commits
            WHERE project = ? AND stream LIKE '@run:%' AND committed @> int8range(1, upper(committed))
            """,
            project)
        .scanResultSet(
            (result, unused) -> {
              for (ResultSet rows = result.get(); rows.next(); ) {
                sequences.put(rows.getInt(1), rows.getLong(2));
              }
              return sequences;
            });
  }

  public String runId(int run) {
    return project + "-" + run;
  }

  private RunId id(int run) {
    return RunId.newBuilder().setValue(runId(run)).build();
  }

  private <T> T patiently(Supplier<T> call) throws InterruptedException {
    long start = System.nanoTime();
    while (true) {
      try {
        return call.get();
      } catch (StatusRuntimeException e) {
        if (!TRY_AGAIN.contains(e.getStatus().getCode())
            || System.nanoTime() - start > LoadStream.PATIENCE.toNanos()) {
          throw e;
        }
        refusals.incrementAndGet();
        Thread.sleep(1_000);
      }
    }
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }

  private static final class Encoded implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] request) {
      return new ByteArrayInputStream(request);
    }

    @Override
    public byte[] parse(InputStream request) {
      throw new UnsupportedOperationException("A client reads no requests");
    }
  }
}
