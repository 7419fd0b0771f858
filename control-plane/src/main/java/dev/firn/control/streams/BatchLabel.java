package dev.firn.control.streams;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a client says to tell a batch from others and to place it among them. */
public record BatchLabel(StreamName stream, @Nullable String batchId, @Nullable Long sequence) {
  private static final Pattern BATCH_ID = Pattern.compile("\\P{Cc}{1,256}");

  public BatchLabel {
    if (batchId != null && !BATCH_ID.matcher(batchId).matches()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, "A batch id is 1 to 256 printable characters")
          .with("batch_id", batchId);
    }
    if (sequence != null && (sequence < 0 || sequence > BatchHeader.MAX_SEQUENCE)) {
      throw invalidSequence(sequence.toString());
    }
  }

  public static FirnException invalidSequence(String text) {
    return new FirnException(
            ErrorCode.INVALID_ARGUMENT,
            "A sequence is a whole number from 0 to " + BatchHeader.MAX_SEQUENCE + ", not " + text)
        .with("sequence", text);
  }

  @Nullable String identity() {
    return BatchHeader.identity(batchId, sequence);
  }
}
