package dev.firn.control.streams;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Encoded rows on their way to the log.
 *
 * @param columns the top-level columns of the table's schema that the payload holds, in order
 * @param contentHash of the request as the client sent it, so that it outlasts a change of schema
 * @param fence null unless the stream is one of the {@link FencedStreams}
 */
public record Batch(
    TableVersion table,
    Operation operation,
    List<String> columns,
    byte[] payload,
    BatchLabel label,
    long contentHash,
    @Nullable Fence fence) {

  /**
   * What a fenced stream asks of a batch.
   *
   * @param epoch the stream's epoch when the sender last looked
   * @param rows added to the stream's count if the batch is new and has an id or a sequence
   */
  public record Fence(long epoch, long rows) {}

  public Batch(
      TableVersion table,
      Operation operation,
      List<String> columns,
      byte[] payload,
      BatchLabel label,
      long contentHash) {
    this(table, operation, columns, payload, label, contentHash, null);
  }
}
