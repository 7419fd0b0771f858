package dev.firn.core.format;

import java.io.IOException;
import org.apache.iceberg.Schema;

/** One format's two passes over one source. */
interface RowReader {
  static RowReader of(RowFormat format, Reading reading) {
    return switch (format) {
      case NDJSON -> JsonRows.lines(reading);
      case JSON -> JsonRows.array(reading);
      case CSV -> new CsvRows(reading, ',');
      case TSV -> new CsvRows(reading, '\t');
      case ARROW -> new ArrowRows(reading);
      case PARQUET -> new ParquetRows(reading);
    };
  }

  /** Adds to the shape what the data has and the table lacks. */
  void survey(Shape table) throws IOException;

  /** Gives every row to the sink, or throws {@link Reading.SurveyNeeded} before a survey. */
  void read(Schema schema) throws IOException;
}
