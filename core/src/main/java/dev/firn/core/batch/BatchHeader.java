package dev.firn.core.batch;

import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import java.util.List;
import java.util.UUID;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/**
 * All that the job needs to route a batch without opening its payload.
 *
 * @param tableId tells the table from a dropped one of the same name
 * @param columnIds the payload's columns, in order, as top-level field ids of schema {@code
 *     schemaId}; the others are null in every row
 * @param ticket unique to this request, and higher than that of any request acknowledged before it
 *     was sent
 * @param committedSequence the end of the stream's unbroken committed run when the batch was
 *     accepted, or -1; a job without state for the stream need not wait for anything up to it
 * @param contentHash tells a resent batch from another one under the same id
 * @param attempt the attempt of a transaction that the rows belong to, or {@link #STREAMED}
 * @param windowSeconds how long to remember the batch, if less than the job's own window; else 0
 * @param flush no earlier batch of the stream is to wait for missing sequences any longer
 */
public record BatchHeader(
    TableName table,
    UUID tableId,
    int schemaId,
    List<Integer> columnIds,
    Operation operation,
    String stream,
    @Nullable String batchId,
    @Nullable Long sequence,
    long ticket,
    long committedSequence,
    long contentHash,
    long attempt,
    long windowSeconds,
    boolean flush) {

  public static final long MAX_SEQUENCE = (1L << 62) - 1;

  public static final long STREAMED = 0;

  /**
   * A column that the payload of a MERGE may have besides the table's: the field ids that the row
   * omits, as the bytes of a {@link java.util.BitSet}. Columns outside the payload are omitted too.
   */
  public static final Types.NestedField OMITTED =
      Types.NestedField.optional(
          Integer.MAX_VALUE - 1_001, "\u0001omitted", Types.BinaryType.get());

  /** The header of a batch in an attempt. It has no identity: a resend is a new attempt. */
  public static BatchHeader inAttempt(
      long attempt, TableVersion table, List<Integer> columnIds, Operation operation, long ticket) {
    return new BatchHeader(
        table.name(),
        table.id(),
        table.schema().schemaId(),
        columnIds,
        operation,
        "@attempt:" + attempt,
        null,
        null,
        ticket,
        -1,
        0,
        attempt,
        0,
        false);
  }

  public BatchHeader withSequence(@Nullable Long other) {
    return new BatchHeader(
        table,
        tableId,
        schemaId,
        columnIds,
        operation,
        stream,
        batchId,
        other,
        ticket,
        committedSequence,
        contentHash,
        attempt,
        windowSeconds,
        flush);
  }

  /** What a repeat of this batch would share with it, or null if it cannot be recognised. */
  public @Nullable String identity() {
    return identity(batchId, sequence);
  }

  public static @Nullable String identity(@Nullable String batchId, @Nullable Long sequence) {
    if (batchId != null) {
      return "b" + batchId;
    }
    return sequence == null ? null : "s" + sequence;
  }
}
