package dev.firn.system;

import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.primitives.Bytes;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PayloadWriter;
import dev.firn.core.catalog.TableName;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.SharedStack;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.junit.jupiter.api.Test;

/** Bad records and broken tables are set aside, and everything else goes on. */
class IsolationIT {
  private final SharedStack stack = SharedStack.get();
  private final TestTable table = TestTable.appendOnly();

  @Test
  void anUndecodableRecordIsKeptWholeWithItsReason() throws Exception {
    byte[] record = {42, 1, 2, 3};

    Map<String, Object> letter = deadLetterAt(append(record));

    assertThat(letter.get("reason")).asString().contains("unknown format version 42");
    assertThat(SyncedFileIo.path((String) letter.get("record_location"))).hasBinaryContent(record);
    assertTableWorksAndHoldsOnlyNewRows();
  }

  @Test
  void aBadPayloadIsADeadLetter() throws Exception {
    long offset = append(part(0, 1, new byte[] {1, 2, 3}));

    assertThat(deadLetterAt(offset).get("reason")).asString().contains("Cannot decode the payload");
    assertTableWorksAndHoldsOnlyNewRows();
  }

  @Test
  void aBatchThatFailsHalfWayLeavesNoneOfItsRows() throws Exception {
    long offset = append(part(0, 1, Bytes.concat(payloadOfOneRow(), new byte[] {1, 2, 3})));

    assertThat(deadLetterAt(offset).get("reason")).asString().contains("Cannot write the rows");
    assertTableWorksAndHoldsOnlyNewRows();
  }

  @Test
  void aBatchIsAbsentUntilItsLastPartComesEvenAcrossAStartWithoutState() throws Exception {
    byte[] payload = payloadOfOneRow();
    append(part(0, 2, Arrays.copyOf(payload, 10)));
    stack.awaitCommit();
    assertThat(table.select("id")).isEmpty();

    stack.startJobWithoutState();
    append(part(1, 2, Arrays.copyOfRange(payload, 10, payload.length)));
    stack.awaitCommit();

    assertThat(table.select("id")).containsExactly(List.of(-1L));
  }

  @Test
  void aBatchInTooManyPartitionsIsRefusedUpFront() {
    TestTable byId = TestTable.appendOnly("id");

    assertThat(byId.post("", rows(0, 4_001, 0)).expect(413).at("/error/message").asText())
        .contains("4001 partitions");
    byId.write("", rows(0, 2, 0).repeat(2_001));
    assertThat(byId.figure("row_count")).isEqualTo(4_002);
  }

  @Test
  void noTableIsPartitionedByANumberThatMayBeNaN() {
    String table =
        """
        {"name": "f", "columns": [{"name": "x", "type": "double"}], "partition_by": ["x"]}
        """;

    stack.http().post("/api/v1/projects/" + this.table.project() + "/tables", table).expect(400);
  }

  @Test
  void aTableThatTakesNoFilesGetsDeadLettersAndStopsNoOther() throws Exception {
    Files.createFile(SyncedFileIo.path(table.iceberg().location()).resolve("data"));

    assertThat(table.post("wait=true", rows(0, 1, 0)).errorCode()).isEqualTo("DEAD_LETTERED");
    TestTable.appendOnly().write("", rows(0, 1, 0));
  }

  @Test
  void aTableThatCannotBeCommittedToCatchesUpOnceItIsMended() throws Exception {
    table.write("stream=s", rows(0, 1, 0));
    Path metadata = SyncedFileIo.path(table.iceberg().location()).resolve("metadata");
    Path aside = Files.move(metadata, metadata.resolveSibling("aside"));
    Files.createFile(metadata);
    try {
      table.send("stream=s&sequence=1", rows(1, 2, 0));
      stack.awaitCommit();
      TestTable.appendOnly().write("", rows(0, 1, 0));
      String stream = "/api/v1/projects/" + table.project() + "/streams/s";
      assertThat(stack.http().get(stream).expect(200).path("committed_sequence").isNull()).isTrue();
    } finally {
      Files.delete(metadata);
      Files.move(aside, metadata);
    }

    table.write("", rows(2, 3, 0));
    assertThat(table.select("id")).containsExactly(List.of(0L), List.of(1L), List.of(2L));
  }

  @Test
  void theTablesOfOneCheckpointShareOneCommit() {
    TestTable other = TestTable.create(stack, table.project(), "other", List.of());
    stack.stopJob();
    try {
      table.send("stream=s&sequence=2", rows(0, 1, 0));
      other.send("stream=s&sequence=1", rows(0, 1, 0));
    } finally {
      stack.startJob();
    }

    List<Long> commits =
        stack
            .jdbi()
            .withHandle(
                handle ->
                    handle
                        .select(
                            "SELECT commit_id FROM commit_tables WHERE table_id IN (?, ?)",
                            table.id(),
                            other.id())
                        .mapTo(long.class)
                        .list());
    assertThat(commits).hasSize(2).containsOnly(commits.get(0));
  }

  private void assertTableWorksAndHoldsOnlyNewRows() {
    table.write("", rows(7, 8, 0));
    assertThat(table.select("id")).containsExactly(List.of(7L));
  }

  private byte[] payloadOfOneRow() {
    List<ByteBuffer> buffers =
        List.of(ByteBuffer.allocate(0), ByteBuffer.allocate(Long.BYTES).putLong(-1));
    PayloadWriter payload = new PayloadWriter();
    payload.add(new Frame(1, List.of(new ArrowFieldNode(1, 0)), buffers));
    return payload.toByteArray();
  }

  private byte[] part(int index, int count, byte[] payload) {
    BatchHeader header =
        new BatchHeader(
            new TableName(table.project(), table.name()),
            table.id(),
            0,
            List.of(1),
            Operation.WRITE,
            "raw",
            null,
            null,
            1,
            -1,
            0,
            BatchHeader.STREAMED,
            0,
            false);
    return LogRecordCodec.encode(new LogRecord.Part(header, index, count, payload));
  }

  private long append(byte[] record) throws Exception {
    try (KafkaProducer<byte[], byte[]> producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", stack.kafkaAddress()),
            new ByteArraySerializer(),
            new ByteArraySerializer())) {
      return producer.send(new ProducerRecord<>(stack.topic(), 0, null, record)).get().offset();
    }
  }

  private Map<String, Object> deadLetterAt(long offset) {
    String query = "SELECT * FROM dead_letters WHERE log_partition = 0 AND log_offset = ?";
    return await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                stack
                    .jdbi()
                    .withHandle(handle -> handle.select(query, offset).mapToMap().findOne()),
            Optional::isPresent)
        .orElseThrow();
  }
}
