package dev.firn.job.columnar;

import dev.firn.core.columns.RowBatch;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.arrow.vector.FieldVector;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.FileFormat;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SchemaParser;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.parquet.ParquetSchemaUtil;
import org.apache.iceberg.parquet.ParquetUtil;
import org.apache.iceberg.util.PropertyUtil;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.MessageType;
import org.jspecify.annotations.Nullable;

/**
 * Writes Parquet a column at a time, from Arrow's buffers or from arrays. Parquet's own writer
 * takes a value at a time and costs several times as much, so it is left the types that this one
 * lacks. Parquet's library still writes the page headers and the footer.
 */
public final class ColumnarWriter implements Closeable {
  private final OutputFile file;
  private final Schema schema;
  private final MessageType type;
  private final long rowGroupBytes;
  private final List<ColumnEncoder> encoders = new ArrayList<>();
  private @Nullable ParquetFileWriter writer;
  private long groupRows;
  private long length;
  private boolean closed;

  public ColumnarWriter(OutputFile file, Schema schema, Map<String, String> properties) {
    this.file = file;
    this.schema = schema;
    type = ParquetSchemaUtil.convert(schema, "table");
    rowGroupBytes =
        PropertyUtil.propertyAsLong(
            properties,
            TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES,
            TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES_DEFAULT);
    int level =
        PropertyUtil.propertyAsInt(properties, TableProperties.PARQUET_COMPRESSION_LEVEL, 1);
    for (ColumnDescriptor column : type.getColumns()) {
      encoders.add(
          switch (column.getPrimitiveType().getPrimitiveTypeName()) {
            case BINARY -> new BytesEncoder(column, level);
            case BOOLEAN -> new BooleanEncoder(column, level);
            default -> new NumberEncoder(column, level);
          });
    }
  }

  /**
   * Adds rows, given in rising order. The vectors are by field id, and those of required columns
   * must have no null.
   */
  public void write(Map<Integer, FieldVector> vectors, int[] rows) throws IOException {
    for (int i = 0; i < encoders.size(); i++) {
      encoders.get(i).add(vectors.get(schema.columns().get(i).fieldId()), rows);
    }
    wrote(rows.length);
  }

  /** Adds a batch whose first columns are the schema's. */
  public void write(RowBatch rows) throws IOException {
    for (int i = 0; i < encoders.size(); i++) {
      encoders.get(i).add(rows.column(i), rows.size());
    }
    wrote(rows.size());
  }

  private void wrote(int rows) throws IOException {
    groupRows += rows;
    long bytes = 0;
    for (ColumnEncoder encoder : encoders) {
      bytes += encoder.chunkBytes();
    }
    if (bytes >= rowGroupBytes) {
      endRowGroup();
    }
  }

  /** What is written and what is buffered. */
  public long length() {
    return length + bufferedBytes();
  }

  private long bufferedBytes() {
    long bytes = 0;
    for (ColumnEncoder encoder : encoders) {
      bytes += encoder.bufferedBytes();
    }
    return bytes;
  }

  private ParquetFileWriter endRowGroup() throws IOException {
    if (writer == null) {
      writer =
          new ParquetFileWriter(
              new IcebergOutputFile(file),
              type,
              ParquetFileWriter.Mode.CREATE,
              rowGroupBytes,
              0,
              null,
              ParquetProperties.builder().build());
      writer.start();
    }
    if (groupRows > 0) {
      writer.startBlock(groupRows);
      for (ColumnEncoder encoder : encoders) {
        encoder.writeChunk(writer, groupRows);
      }
      writer.endBlock();
      groupRows = 0;
      length = writer.getPos();
    }
    return writer;
  }

  @Override
  public void close() throws IOException {
    if (!closed) {
      closed = true;
      try (ParquetFileWriter open = endRowGroup()) {
        open.end(Map.of("iceberg.schema", SchemaParser.toJson(schema)));
      }
    }
  }

  /** Describes the closed file. */
  public DataFile describe(DataFiles.Builder builder, MetricsConfig metrics) {
    ParquetMetadata footer = Objects.requireNonNull(writer).getFooter();
    return builder
        .withFormat(FileFormat.PARQUET)
        .withInputFile(file.toInputFile())
        .withSplitOffsets(ParquetUtil.getSplitOffsets(footer))
        .withMetrics(
            ParquetUtil.footerMetrics(
                footer, encoders.stream().flatMap(ColumnEncoder::metrics), metrics))
        .build();
  }
}
