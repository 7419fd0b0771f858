package dev.firn.job.files;

import java.util.Optional;
import org.apache.iceberg.parquet.ParquetValueReaders;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.schema.MessageType;

/** Opens up one of Iceberg's readers of a flat column, to read it without boxing or decoding. */
public final class ColumnValues extends ParquetValueReaders.UnboxedReader<Object> {
  private final int levelOfValue;

  public ColumnValues(ColumnDescriptor descriptor) {
    super(descriptor);
    levelOfValue = descriptor.getMaxDefinitionLevel();
  }

  /** Empty if the file is older than the column. */
  public static Optional<ColumnDescriptor> find(MessageType file, int fieldId) {
    return file.getColumns().stream()
        .filter(column -> column.getPrimitiveType().getId().intValue() == fieldId)
        .findFirst();
  }

  /** Passes over the next entry if it is null. */
  public boolean skipNull() {
    boolean isNull = column.currentDefinitionLevel() < levelOfValue;
    if (isNull) {
      column.nextNull();
    }
    return isNull;
  }
}
