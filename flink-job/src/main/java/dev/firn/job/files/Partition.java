package dev.firn.job.files;

import org.apache.iceberg.ContentFile;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.util.StructLikeWrapper;

/** One partition of a table. A position delete file applies only inside its own. */
public record Partition(int specId, StructLikeWrapper values) {
  public static Partition of(ContentFile<?> file, TableMetadata table) {
    return new Partition(
        file.specId(),
        StructLikeWrapper.forType(table.spec(file.specId()).partitionType()).set(file.partition()));
  }
}
