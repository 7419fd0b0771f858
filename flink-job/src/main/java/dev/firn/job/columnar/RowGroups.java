package dev.firn.job.columnar;

import dev.firn.core.columns.ParquetInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.parquet.ParquetUtil;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.FileMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.SeekableInputStream;

/** The row groups of some Parquet files, which can be copied into one without being decoded. */
public final class RowGroups {
  private final List<InputFile> files;
  private final List<ParquetMetadata> footers = new ArrayList<>();

  /** What the footer of the copy says. */
  public record Copied(long rows, List<Long> splitOffsets) {}

  public RowGroups(List<InputFile> files) throws IOException {
    this.files = files;
    ParquetReadOptions options =
        ParquetReadOptions.builder(new PlainParquetConfiguration()).build();
    for (InputFile file : files) {
      ParquetInput input = new ParquetInput(file);
      try (SeekableInputStream in = input.newStream()) {
        footers.add(ParquetFileReader.readFooter(input, options, in));
      }
    }
  }

  public boolean haveOneSchema() {
    return footers.stream().map(footer -> footer.getFileMetaData().getSchema()).distinct().count()
        == 1;
  }

  public Copied copyTo(OutputFile output) throws IOException {
    FileMetaData first = footers.get(0).getFileMetaData();
    try (ParquetFileWriter writer =
        new ParquetFileWriter(
            new IcebergOutputFile(output),
            first.getSchema(),
            ParquetFileWriter.Mode.CREATE,
            Long.MAX_VALUE,
            0,
            null,
            ParquetProperties.builder().build())) {
      writer.start();
      for (int i = 0; i < files.size(); i++) {
        if (Thread.currentThread().isInterrupted()) {
          throw new CancellationException();
        }
        try (SeekableInputStream in = new ParquetInput(files.get(i)).newStream()) {
          writer.appendRowGroups(in, footers.get(i).getBlocks(), /* dropColumns= */ false);
        }
      }
      writer.end(first.getKeyValueMetaData());
      ParquetMetadata footer = writer.getFooter();
      return new Copied(
          footer.getBlocks().stream().mapToLong(BlockMetaData::getRowCount).sum(),
          ParquetUtil.getSplitOffsets(footer));
    }
  }
}
