package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import dev.firn.client.FirnClient;
import dev.firn.client.RefusedBatch;
import dev.firn.client.StreamStatus;
import dev.firn.client.StreamWriter;
import dev.firn.client.StreamWriterBuilder;
import dev.firn.client.StreamWriterException;
import dev.firn.harness.SharedStack;
import dev.firn.system.FaultyProxy.Fault;
import dev.firn.system.FaultyProxy.Request;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class StreamWriterIT {
  private static final String STREAM = "writer-1";
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private record Row(Object n) {}

  private final SharedStack stack = SharedStack.get();
  private final String project = stack.newProject();
  private final FirnClient direct = new FirnClient(stack.url(), stack.adminKey());
  private FaultyProxy proxy;

  @BeforeEach
  void createTableAndProxy() throws IOException {
    direct.post(
        "/api/v1/projects/" + project + "/tables",
        Map.of("name", "t", "columns", List.of(Map.of("name", "n", "type", "long"))));
    proxy = new FaultyProxy(stack.url());
  }

  @AfterEach
  void stopProxy() throws IOException {
    proxy.close();
  }

  @Test
  void everyRowArrivesOnceThroughAFaultyNetwork() {
    List<Fault> faults = List.of(Fault.DROP_REPLY, Fault.RESET, Fault.UNAVAILABLE);
    Random random = new Random(1);
    proxy.inject(
        request -> random.nextInt(5) == 0 ? faults.get(random.nextInt(faults.size())) : Fault.NONE);

    try (StreamWriter writer = writer().batchRows(25).window(8).open()) {
      write(writer, 0, 1_000);
    }

    assertStored(1_000);
    assertThat(status()).isEqualTo(new StreamStatus(40L, 40L, List.of()));
    assertThat(proxy.batches()).hasSizeGreaterThan(40);
  }

  @Test
  void lingerSendsAShortBatchAndTheNextWriterContinuesTheStream() {
    assertThat(status().committedSequence()).isNull();
    try (StreamWriter writer = writer().linger(Duration.ofMillis(10)).open()) {
      assertThat(writer.firstSequence()).isEqualTo(1);
      write(writer, 0, 1);
      await().atMost(PATIENCE).until(() -> status().committedSequence() != null);
    }
    try (StreamWriter writer = writer().open()) {
      assertThat(writer.firstSequence()).isEqualTo(2);
      write(writer, 1, 5);
    }
    assertStored(5);
  }

  @Test
  void waitsAsLongAsRetryAfterSaysAndRetriesARequestThatHangs() {
    List<Fault> script = List.of(Fault.UNAVAILABLE_FOR_A_SECOND, Fault.HANG);
    AtomicInteger attempts = new AtomicInteger();
    proxy.inject(
        request ->
            request.sequence() > 0 && attempts.get() < script.size()
                ? script.get(attempts.getAndIncrement())
                : Fault.NONE);

    try (StreamWriter writer = writer().requestTimeout(Duration.ofSeconds(1)).open()) {
      write(writer, 0, 3);
    }

    List<Request> batches = proxy.batches();
    assertThat(Duration.ofNanos(batches.get(1).nanoTime() - batches.get(0).nanoTime()))
        .isGreaterThanOrEqualTo(Duration.ofSeconds(1));
    assertStored(3);
  }

  @Test
  void aFailureRewindsToTheCommittedSequenceAndAFullWindowBlocks() {
    AtomicInteger written = new AtomicInteger();
    AtomicBoolean reset = new AtomicBoolean();
    proxy.inject(
        request -> request.sequence() == 4 && !reset.getAndSet(true) ? Fault.RESET : Fault.NONE);

    try (StreamWriter writer = writer().batchRows(1).window(3).open()) {
      write(writer, 0, 1);
      writer.awaitCommitted();
      CompletableFuture<Void> writing;
      stack.stopJob();
      try {
        writing =
            CompletableFuture.runAsync(
                () -> {
                  for (int n = 1; n < 10; n++) {
                    writer.write(new Row(n));
                    written.incrementAndGet();
                  }
                });
        await().atMost(PATIENCE).until(() -> status().acceptedSequence() == 4);
        int requests = proxy.requests().size();
        await().atMost(PATIENCE).until(() -> proxy.requests().size() >= requests + 3);

        assertThat(written).hasValue(3);
        assertThat(proxy.batches())
            .extracting(Request::sequence)
            .containsExactly(1L, 2L, 3L, 4L, 2L, 3L, 4L);
      } finally {
        stack.startJob();
      }
      writing.join();
    }
    assertStored(10);
  }

  @Test
  void aJournalResumesAfterACrashEvenIfTheLastRequestLandsLate(@TempDir Path directory)
      throws IOException {
    Path journal = directory.resolve("journal");
    StreamWriter crashed = writer().journal(journal).giveUpAfter(Duration.ofSeconds(5)).open();
    write(crashed, 0, 7);
    crashed.awaitCommitted();
    proxy.inject(request -> request.sequence() == 2 ? Fault.RESET : Fault.NONE);
    write(crashed, 7, 10);
    StreamWriterException stopped =
        catchThrowableOfType(StreamWriterException.class, crashed::close);
    assertThat(stopped.code()).isEqualTo("NO_REPLY");
    assertThat(stopped.unacknowledgedRows()).containsExactly("{\"n\":7}", "{\"n\":8}", "{\"n\":9}");

    proxy.inject(request -> Fault.NONE);
    try (StreamWriter resumed = writer().journal(journal).open()) {
      assertThat(resumed.resumeAtRow()).isEqualTo(7);
      assertThat(proxy.deliver(proxy.batches().get(1))).asString(UTF_8).startsWith("HTTP/1.1 202");
      write(resumed, 7, 20);
    }

    assertStored(20);
    try (StreamWriter finished = writer().journal(journal).open()) {
      assertThat(finished.resumeAtRow()).isEqualTo(20);
    }
  }

  @Test
  void aRefusedBatchGoesToTheHandlerAndLeavesNoGap() {
    List<RefusedBatch> refused = new CopyOnWriteArrayList<>();
    try (StreamWriter writer = writer().batchRows(2).onRefused(refused::add).open()) {
      write(writer, 0, 2);
      writer.write(new Row(99));
      writer.write(new Row("many"));
      write(writer, 2, 6);
    }

    assertThat(refused).hasSize(1);
    assertThat(refused.get(0).rows()).containsExactly("{\"n\":99}", "{\"n\":\"many\"}");
    assertThat(refused.get(0).error().code()).isEqualTo("TYPE_MISMATCH");
    assertThat(status()).isEqualTo(new StreamStatus(3L, 3L, List.of()));
    assertStored(6);
  }

  @Test
  void withoutAHandlerARefusalStopsTheWriterAndGivesTheRowsBack() {
    StreamWriter writer = writer().open();
    write(writer, 0, 2);
    writer.flush();
    writer.write(new Row("many"));
    writer.write(new Row(2));

    StreamWriterException stopped =
        catchThrowableOfType(StreamWriterException.class, writer::flush);
    assertThat(stopped.code()).isEqualTo("TYPE_MISMATCH");
    assertThat(stopped.unacknowledgedRows()).containsExactly("{\"n\":\"many\"}", "{\"n\":2}");
    assertThatThrownBy(() -> writer.write(new Row(3))).isInstanceOf(StreamWriterException.class);
    assertThatThrownBy(writer::close).isInstanceOf(StreamWriterException.class);

    try (StreamWriter next = writer().open()) {
      write(next, 2, 4);
    }
    assertStored(4);
  }

  @Test
  void aSecondWriterOfOneStreamIsStoppedByTheConflict() {
    StreamWriter second = writer().open();
    try (StreamWriter first = writer().open()) {
      write(first, 0, 2);
    }
    write(second, 2, 3);

    StreamWriterException stopped =
        catchThrowableOfType(StreamWriterException.class, second::close);
    assertThat(stopped.code()).isEqualTo("BATCH_CONFLICT");
    assertThat(stopped.unacknowledgedRows()).containsExactly("{\"n\":2}");
    assertStored(2);
  }

  @Test
  void aStreamWithAGapIsNotContinued() {
    for (int sequence : new int[] {1, 3}) {
      direct.post(
          "/api/v1/projects/%s/tables/t/rows?stream=%s&sequence=%d"
              .formatted(project, STREAM, sequence),
          List.of(new Row(sequence)));
    }
    assertThatThrownBy(() -> writer().open()).hasMessageContaining("missing sequence 2");
  }

  /** Timing cuts no batch unless a test asks for it. */
  private StreamWriterBuilder writer() {
    return new FirnClient(proxy.url(), stack.adminKey())
        .writer(project, "t", STREAM)
        .linger(Duration.ofHours(1));
  }

  private StreamStatus status() {
    return direct.streamStatus(project, STREAM);
  }

  private static void write(StreamWriter writer, int from, int to) {
    IntStream.range(from, to).forEach(n -> writer.write(new Row(n)));
  }

  private void assertStored(int count) {
    assertThat(direct.sql("SELECT n FROM " + project + ".t ORDER BY n").rows())
        .extracting(row -> row.get(0).asInt())
        .isEqualTo(IntStream.range(0, count).boxed().toList());
  }
}
