package dev.firn.job.commit;

import dev.firn.core.catalog.TableName;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.Ranges;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * What one writer made for one table between two checkpoints. It is published whole.
 *
 * @param version of this record's stored form
 * @param attempt the transaction's attempt that it belongs to, or {@code BatchHeader.STREAMED}
 * @param offsets the log records that it covers, duplicates included
 * @param sequences by stream, those to acknowledge with it
 */
public record TableChange(
    int version,
    UUID tableId,
    TableName name,
    long attempt,
    List<WrittenFile> files,
    LogOffsets offsets,
    Map<String, Ranges> sequences) {
  public static final int VERSION = 1;

  public TableChange {
    if (version != VERSION) {
      throw new IllegalArgumentException("Unknown version of a table change: " + version);
    }
  }

  public long rows() {
    return files.stream().mapToLong(WrittenFile::rows).sum();
  }

  public List<WrittenFile.Segment> segments() {
    return files.stream().flatMap(file -> file.segments().stream()).toList();
  }
}
