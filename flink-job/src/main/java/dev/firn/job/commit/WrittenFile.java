package dev.firn.job.commit;

import dev.firn.core.batch.Operation;
import java.util.List;
import java.util.stream.Stream;
import org.apache.iceberg.ContentFileParser;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.JsonUtil;
import org.jspecify.annotations.Nullable;

/**
 * A closed Parquet file of rows to write or merge, or of keys to delete.
 *
 * @param description the file in Iceberg's JSON form
 * @param segments where its rows came from, in file order; only for streams to keyed tables
 */
public record WrittenFile(
    String location, long rows, String description, Operation operation, List<Segment> segments) {

  /** The last column of a file to merge: the field ids that the row sets, as a BitSet's bytes. */
  public static final Types.NestedField PRESENT =
      Types.NestedField.optional(
          Integer.MAX_VALUE - 1_002, "\u0001present", Types.BinaryType.get());

  /** The columns of a file to merge, in which any field may be omitted. */
  public static List<Types.NestedField> mergeColumns(Schema table) {
    return Stream.concat(
            table.columns().stream().map(Types.NestedField::asOptional), Stream.of(PRESENT))
        .toList();
  }

  /**
   * Rows of one batch that stand together in the file.
   *
   * @param sequence the batch's, or -1
   * @param firstRow the first one's index in the batch
   * @param rowIndexes each one's index in the batch as a Roaring bitmap, when one key's rows can be
   *     in different partitions and file order does not tell which came last
   */
  public record Segment(
      String stream,
      long sequence,
      long ticket,
      int rows,
      int firstRow,
      byte @Nullable [] rowIndexes) {}

  public static WrittenFile of(
      DataFile file, PartitionSpec spec, Operation operation, List<Segment> segments) {
    return new WrittenFile(
        file.location(),
        file.recordCount(),
        ContentFileParser.toJson(file, spec),
        operation,
        segments);
  }

  /** Files of keys or of rows to merge are not partitioned, whatever their table is. */
  public DataFile dataFile(TableMetadata table) {
    return (DataFile)
        JsonUtil.parse(
            description,
            json ->
                !operation.hasWholeRows()
                    ? ContentFileParser.fromJson(json, PartitionSpec.unpartitioned())
                    : ContentFileParser.fromJson(json, table.specsById()));
  }
}
