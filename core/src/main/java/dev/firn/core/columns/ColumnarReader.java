package dev.firn.core.columns;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.parquet.ParquetDictionaryRowGroupFilter;
import org.apache.iceberg.parquet.ParquetMetricsRowGroupFilter;
import org.apache.iceberg.parquet.ParquetSchemaUtil;
import org.apache.iceberg.types.Types.NestedField;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.IntLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeUnit;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.jspecify.annotations.Nullable;

/**
 * Reads flat columns of a table's Parquet file, by field id, into arrays. Iceberg's readers take a
 * value at a time and make an object of it, which costs several times as much.
 */
public final class ColumnarReader implements Closeable {
  public static final int BATCH_ROWS = 1_024;

  private final ParquetFileReader file;
  private final MessageType type;
  private final Predicate<BlockMetaData> mayMatch;
  private final RowBatch rows;

  /** Null where the file is older than the column. */
  private final @Nullable ColumnDescriptor[] descriptors;

  private final @Nullable ChunkDecoder[] decoders;
  private int nextGroup;
  private int endOfGroup;
  private int position;
  private int nextPosition;

  /** The filter only skips the row groups whose bounds or dictionaries rule it out. */
  public ColumnarReader(InputFile input, List<NestedField> columns, Expression filter)
      throws IOException {
    rows = new RowBatch(columns, BATCH_ROWS);
    decoders = new ChunkDecoder[columns.size()];
    file =
        ParquetFileReader.open(
            new ParquetInput(input),
            ParquetReadOptions.builder(new PlainParquetConfiguration())
                .withCodecFactory(new PageCodecs())
                .build());
    type = file.getFileMetaData().getSchema();
    try {
      descriptors = columns.stream().map(this::find).toArray(ColumnDescriptor[]::new);
      if (!ParquetSchemaUtil.hasIds(type)
          || Arrays.stream(descriptors).anyMatch(ColumnarReader::isForeign)) {
        throw new IOException(
            "Cannot read " + input.location() + ": it lacks Iceberg's field ids or types");
      }
      mayMatch = admitting(new Schema(columns), filter);
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  public ColumnarReader(InputFile input, List<NestedField> columns) throws IOException {
    this(input, columns, Expressions.alwaysTrue());
  }

  /** Gives each batch with the position of its first row. */
  public static void scan(
      InputFile input,
      List<NestedField> columns,
      Expression filter,
      ObjIntConsumer<RowBatch> visitor) {
    try (ColumnarReader reader = new ColumnarReader(input, columns, filter)) {
      while (reader.next()) {
        visitor.accept(reader.rows, reader.position);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The current batch. It never spans two pages, so large values make it short. */
  public RowBatch rows() {
    return rows;
  }

  /** Of the current batch's first row in the file. */
  public int position() {
    return position;
  }

  /** Moves to the next batch. False at the end. */
  public boolean next() throws IOException {
    boolean more = skipToNext();
    if (more) {
      loadAll();
    }
    return more;
  }

  /** The same, but only the columns that are then loaded get their values. */
  public boolean skipToNext() throws IOException {
    while (nextPosition == endOfGroup) {
      if (nextGroup == file.getRowGroups().size()) {
        return false;
      }
      enter(nextGroup++);
    }
    int count = Math.min(BATCH_ROWS, endOfGroup - nextPosition);
    for (ChunkDecoder decoder : decoders) {
      count = decoder == null ? count : Math.min(count, decoder.available());
    }
    for (ChunkDecoder decoder : decoders) {
      if (decoder != null) {
        decoder.pass(count);
      }
    }
    rows.setSize(count);
    position = nextPosition;
    nextPosition += count;
    return true;
  }

  public Column load(int column) throws IOException {
    ChunkDecoder decoder = decoders[column];
    if (decoder == null) {
      rows.column(column).setNulls(0, rows.size());
    } else {
      decoder.decodeLast(rows.size(), rows.column(column));
    }
    return rows.column(column);
  }

  public void loadAll() throws IOException {
    for (int column = 0; column < decoders.length; column++) {
      load(column);
    }
  }

  private void enter(int index) throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException();
    }
    BlockMetaData group = file.getRowGroups().get(index);
    endOfGroup = Math.toIntExact(endOfGroup + group.getRowCount());
    if (group.getRowCount() == 0 || !mayMatch.test(group)) {
      nextPosition = endOfGroup;
      return;
    }
    file.setRequestedSchema(Arrays.stream(descriptors).filter(Objects::nonNull).toList());
    PageReadStore pages = file.readRowGroup(index);
    for (int i = 0; i < descriptors.length; i++) {
      ColumnDescriptor column = descriptors[i];
      decoders[i] = column == null ? null : new ChunkDecoder(column, pages.getPageReader(column));
    }
  }

  private Predicate<BlockMetaData> admitting(Schema schema, Expression filter) {
    if (filter.op() == Expression.Operation.TRUE) {
      return group -> true;
    }
    ParquetMetricsRowGroupFilter bounds = new ParquetMetricsRowGroupFilter(schema, filter);
    ParquetDictionaryRowGroupFilter dictionaries =
        new ParquetDictionaryRowGroupFilter(schema, filter);
    return group ->
        bounds.shouldRead(type, group)
            && dictionaries.shouldRead(type, group, file.getDictionaryReader(group));
  }

  private @Nullable ColumnDescriptor find(NestedField column) {
    return type.getFields().stream()
        .filter(field -> field.getId() != null && field.getId().intValue() == column.fieldId())
        .map(field -> type.getColumnDescription(new String[] {field.getName()}))
        .findFirst()
        .orElse(null);
  }

  /** The numbers of such a column would be taken for other values than they stand for. */
  private static boolean isForeign(@Nullable ColumnDescriptor column) {
    LogicalTypeAnnotation type =
        column == null ? null : column.getPrimitiveType().getLogicalTypeAnnotation();
    return (type instanceof TimestampLogicalTypeAnnotation stamp
            && stamp.getUnit() != TimeUnit.MICROS)
        || (type instanceof TimeLogicalTypeAnnotation time && time.getUnit() != TimeUnit.MICROS)
        || (type instanceof IntLogicalTypeAnnotation integer && !integer.isSigned());
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
