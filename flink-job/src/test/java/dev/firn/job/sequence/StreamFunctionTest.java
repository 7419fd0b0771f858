package dev.firn.job.sequence;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.ledger.LogOffset;
import dev.firn.job.config.JobConfig;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.envelope.EnvelopeSerializer;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.operators.KeyedProcessOperator;
import org.apache.flink.streaming.util.KeyedOneInputStreamOperatorTestHarness;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The rules that take hours of event time, on Flink's own operator harness. */
class StreamFunctionTest {
  private static final long DAY = Duration.ofHours(24).toMillis();

  private KeyedOneInputStreamOperatorTestHarness<String, Envelope, Envelope> operator;
  private long offset;
  private long time;

  @BeforeEach
  void open() throws Exception {
    operator =
        new KeyedOneInputStreamOperatorTestHarness<>(
            new KeyedProcessOperator<>(new StreamFunction(JobConfig.Streams.DEFAULT)),
            StreamFunction::key,
            Types.STRING);
    operator.setup(EnvelopeSerializer.INSTANCE);
    operator.open();
  }

  @AfterEach
  void close() throws Exception {
    operator.close();
  }

  @Test
  void aBatchIsRememberedForADayOfEventTimeHoweverLongThatTakes() throws Exception {
    send(1, 0, 1, 7);
    operator.setProcessingTime(100 * DAY);
    operator.processWatermark(DAY - 1);
    send(1, 0, 1, 7);
    send(1, 0, 1, 8);
    operator.processWatermark(DAY);
    send(1, 0, 1, 7);

    assertThat(output()).containsExactly("Rows0", "Duplicate1", "Rejected2", "Rows3");
  }

  @Test
  void aBatchCanShortenItsWindowButNotLengthenIt() throws Exception {
    send(0L, 0, 1, 7, 60, false);
    send(1L, 0, 1, 7, Long.MAX_VALUE, false);
    operator.processWatermark(60_000);
    send(0, 0, 1, 7);
    send(1, 0, 1, 7);
    operator.processWatermark(DAY);
    send(1, 0, 1, 7);

    assertThat(output()).containsExactly("Rows0", "Rows1", "Rows2", "Duplicate3", "Rows4");
  }

  @Test
  void aFlushFollowsTheBatchesThatItReleases() throws Exception {
    send(5, 0, 1, 7);
    send(3, 0, 1, 7);
    send(null, 0, 1, 0, 0, true);

    assertThat(output()).containsExactly("Rows1", "Rows0", "Rows2");
  }

  @Test
  void anIdIsFreeAfterTheWindowEvenIfTheTimersLag() throws Exception {
    send(1, 0, 1, 7);
    time = DAY + 1;
    send(1, 0, 1, 8);
    operator.processWatermark(time);
    send(1, 0, 1, 8);

    assertThat(output()).containsExactly("Rows0", "Rows1", "Duplicate2");
  }

  @Test
  void aDuplicateWaitsBehindItsOriginal() throws Exception {
    send(2, 0, 1, 7);
    send(2, 0, 1, 7);
    operator.processWatermark(29_999);
    assertThat(output()).isEmpty();

    operator.processWatermark(30_000);
    assertThat(output()).containsExactly("Rows0", "Duplicate1");
  }

  @Test
  void missingPartsOutlastOneJumpOfTheClockAndAreThenGivenUp() throws Exception {
    send(1, 0, 2, 7);
    send(2, 0, 2, 7);
    operator.processWatermark(DAY);
    send(1, 1, 2, 7);
    operator.processWatermark(DAY + 30_000);

    assertThat(output()).containsExactly("Rows2", "Abandoned1");
  }

  @Test
  void anIdleStreamLeavesNoState() throws Exception {
    send(1, 0, 1, 7);
    send(3, 0, 1, 7);
    send(4, 0, 2, 7);
    operator.processWatermark(DAY);
    operator.processWatermark(2 * DAY);

    assertThat(operator.numKeyedStateEntries()).isZero();
    assertThat(operator.numEventTimeTimers()).isZero();
  }

  private void send(long sequence, int index, int count, long hash) throws Exception {
    send(sequence, index, count, hash, 0, false);
  }

  private void send(
      Long sequence, int index, int count, long hash, long windowSeconds, boolean flush)
      throws Exception {
    BatchHeader header =
        new BatchHeader(
            new TableName("p", "t"),
            new UUID(0, 0),
            0,
            List.of(),
            Operation.WRITE,
            "s",
            null,
            sequence,
            sequence == null ? 0 : sequence,
            -1,
            hash,
            BatchHeader.STREAMED,
            windowSeconds,
            flush);
    LogRecord.Part part = new LogRecord.Part(header, index, count, new byte[] {1});
    operator.processElement(new Envelope.Rows(List.of(new LogOffset(0, offset++)), time, part), 0);
  }

  private List<String> output() {
    return operator.extractOutputValues().stream()
        .map(envelope -> envelope.getClass().getSimpleName() + envelope.last().offset())
        .toList();
  }
}
