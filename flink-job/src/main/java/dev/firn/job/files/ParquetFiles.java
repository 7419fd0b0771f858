package dev.firn.job.files;

import dev.firn.core.catalog.TableKey;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.parquet.InternalReader;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes rows in Iceberg's internal form, which its transforms and evaluators take as is.
 * Flink's row form would cut {@code time} to milliseconds.
 */
public final class ParquetFiles {
  /** Takes a row that is only valid during the call, and its position in the file. */
  @FunctionalInterface
  public interface RowVisitor {
    void visit(StructLike row, int position);
  }

  private ParquetFiles() {}

  /** Partition values stay out of the path: they are users' text. */
  public static OutputFile newFile(FileIO io, TableMetadata table, String suffix) {
    return io.newOutputFile(table.location() + "/data/" + UUID.randomUUID() + suffix + ".parquet");
  }

  public static DataWriter<StructLike> writer(
      OutputFile file,
      TableMetadata table,
      Schema schema,
      PartitionSpec spec,
      @Nullable StructLike partition,
      SortOrder order,
      Map<String, String> encodings)
      throws IOException {
    return WithoutHadoopDefaults.make(() -> Parquet.writeData(file))
        .schema(schema)
        .setAll(encodings)
        .setAll(table.properties())
        .metricsConfig(metrics(table, schema))
        .createWriterFunc(InternalWriter::createWriter)
        .withSpec(spec)
        .withPartition(partition)
        .withSortOrder(order)
        .build();
  }

  public static MetricsConfig metrics(TableMetadata table, Schema schema) {
    Map<String, String> properties = new HashMap<>(table.properties());
    for (Types.NestedField field : TypeUtil.indexById(schema.asStruct()).values()) {
      String property =
          TableProperties.METRICS_MODE_COLUMN_CONF_PREFIX + schema.findColumnName(field.fieldId());
      if (field.type().typeId() == Type.TypeID.UUID) {
        // Parquet orders UUIDs unsigned and Iceberg signed, so bounds would hide rows.
        properties.put(property, "counts");
      } else if (TableKey.includes(schema, field)) {
        properties.put(property, "truncate(64)");
      }
    }
    return MetricsConfig.from(properties, schema, SortOrder.unsorted());
  }

  /** The rows of a file, each a new object. */
  public static CloseableIterable<StructLike> read(InputFile file, Schema columns) {
    return reader(file, columns).build();
  }

  public static void scan(InputFile file, Schema columns, RowVisitor visitor) {
    try (CloseableIterable<StructLike> rows = reader(file, columns).reuseContainers().build()) {
      int position = 0;
      for (StructLike row : rows) {
        checkNotCancelled(position);
        visitor.visit(row, position++);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The same, but passes over the row groups whose bounds or dictionaries rule the filter out. */
  public static void scan(InputFile file, Schema columns, Expression filter, RowVisitor visitor) {
    if (filter.op() == Expression.Operation.TRUE) {
      scan(file, columns, visitor);
      return;
    }
    int last = columns.columns().size();
    Schema positioned = TypeUtil.join(columns, new Schema(MetadataColumns.ROW_POSITION));
    try (CloseableIterable<StructLike> rows =
        reader(file, positioned).filter(filter).reuseContainers().build()) {
      for (StructLike row : rows) {
        int position = Math.toIntExact(row.get(last, Long.class));
        checkNotCancelled(position);
        visitor.visit(row, position);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Lets a long pass over rows end soon after the job does. */
  public static void checkNotCancelled(long rowsSoFar) {
    if ((rowsSoFar & 0xFFFF) == 0 && Thread.currentThread().isInterrupted()) {
      throw new CancellationException();
    }
  }

  private static Parquet.ReadBuilder reader(InputFile file, Schema columns) {
    return Parquet.read(file)
        .project(columns)
        .createReaderFunc(fileSchema -> InternalReader.create(columns, fileSchema));
  }
}
