package dev.firn.control.history;

import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.parquet.InternalReader;
import org.apache.iceberg.deletes.Deletes;
import org.apache.iceberg.deletes.PositionDeleteIndex;
import org.apache.iceberg.deletes.PositionDeleteIndexUtil;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.DeleteSchemaUtil;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.parquet.Parquet;

/** Reads which rows of a planned file are deleted. */
public final class DeletedRows {
  private static final Schema COLUMNS = DeleteSchemaUtil.pathPosSchema();

  private DeletedRows() {}

  public static PositionDeleteIndex of(FileIO io, FileScanTask task) {
    String location = task.file().location();
    return task.deletes().isEmpty()
        ? PositionDeleteIndex.empty()
        : PositionDeleteIndexUtil.merge(
            task.deletes().stream().map(file -> read(io, file, location)).toList());
  }

  private static PositionDeleteIndex read(FileIO io, DeleteFile file, String dataFile) {
    CloseableIterable<StructLike> positions =
        Parquet.read(io.newInputFile(file.location()))
            .project(COLUMNS)
            .createReaderFunc(fileSchema -> InternalReader.create(COLUMNS, fileSchema))
            .filter(Expressions.equal(MetadataColumns.DELETE_FILE_PATH.name(), dataFile))
            .build();
    return Deletes.toPositionIndex(dataFile, positions, file);
  }
}
