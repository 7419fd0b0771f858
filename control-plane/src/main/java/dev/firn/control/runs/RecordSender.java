package dev.firn.control.runs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.control.streams.Batch;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.StreamName;
import dev.firn.core.batch.Operation;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.RowEncoder;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowTarget;
import java.io.ByteArrayInputStream;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** Puts JSON records for one of a project's {@link RunTable}s on the log, as one batch. */
final class RecordSender {
  private final RunTables tables;
  private final BatchSubmitter submitter;

  RecordSender(RunsParts parts, RunTables tables) {
    this.tables = tables;
    this.submitter = parts.submitter();
  }

  /**
   * @throws StaleEpochException if the fenced stream has another epoch by now
   */
  Receipt send(
      StreamName stream, long epoch, RunTable kind, Operation operation, List<String> records) {
    byte[] lines = String.join("\n", records).getBytes(UTF_8);
    return tables.with(
        stream.project(),
        kind,
        table -> {
          EncodedRows rows =
              RowEncoder.encode(
                  RowFormat.NDJSON,
                  FormatOptions.parse(null, Map.of()),
                  () -> new ByteArrayInputStream(lines),
                  new RowTarget(table.name(), table.schema(), false, operation));
          return submitter.submit(
              new Batch(
                  table,
                  operation,
                  rows.columns(),
                  rows.payload(),
                  new BatchLabel(stream, UUID.randomUUID().toString(), null),
                  0,
                  new Batch.Fence(epoch, rows.rows())));
        });
  }
}
