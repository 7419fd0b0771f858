package dev.firn.job.write;

import com.google.common.base.Ascii;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.ledger.LogOffset;
import dev.firn.core.storage.Warehouse;
import dev.firn.job.commit.DeadLetter;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sets aside the records that cannot be written, so that the job never loops on one. */
final class DeadLetterWriter {
  private static final Logger LOG = LoggerFactory.getLogger(DeadLetterWriter.class);
  private static final int MAX_REASON_LENGTH = 1_000;

  private final Jdbi jdbi;
  private final Warehouse warehouse;
  private final Map<LogOffset, String> unwritable;

  DeadLetterWriter(Jdbi jdbi, Warehouse warehouse) {
    this.jdbi = jdbi;
    this.warehouse = warehouse;
    unwritable =
        jdbi.withHandle(
            handle ->
                handle
                    .select("SELECT log_partition, log_offset, reason FROM unwritable_records")
                    .map(
                        (row, unused) ->
                            Map.entry(
                                new LogOffset(row.getInt(1), row.getLong(2)), row.getString(3)))
                    .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)));
  }

  /** Why the record spoiled a file before the last restart, if it did. */
  Optional<String> knownFault(LogOffset record) {
    return Optional.ofNullable(unwritable.get(record));
  }

  void rememberFault(LogOffset record, String reason) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "INSERT INTO unwritable_records VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                record.partition(),
                record.offset(),
                storable(reason)));
  }

  /** Keeps the record's bytes in the warehouse. The checkpoint's commit lists the letter. */
  DeadLetter keep(LogOffset offset, byte[] record, String reason) throws IOException {
    String location = warehouse.deadLetterLocation(offset.partition(), offset.offset());
    // A replay writes the same bytes to the same place.
    try (OutputStream out = warehouse.io().newOutputFile(location).createOrOverwrite()) {
      out.write(record);
    }
    LOG.warn("Dead letter at {}: {}", offset, reason);
    return new DeadLetter(offset, headerOf(record), storable(reason), location);
  }

  private static @Nullable BatchHeader headerOf(byte[] record) {
    try {
      return LogRecordCodec.decode(record) instanceof LogRecord.Part part ? part.header() : null;
    } catch (MalformedBatchException e) {
      return null;
    }
  }

  private static String storable(String reason) {
    return Ascii.truncate(reason, MAX_REASON_LENGTH, "...").replace('\0', ' ');
  }
}
