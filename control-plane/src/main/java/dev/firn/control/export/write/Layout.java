package dev.firn.control.export.write;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.iceberg.Schema;

/**
 * How a table's rows are written.
 *
 * @param escapeFormulas whether CSV text that a spreadsheet would run gets a leading apostrophe
 */
public record Layout(ExportFormat format, boolean escapeFormulas) {
  public Layout {
    if (escapeFormulas && format != ExportFormat.CSV) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "escape_formulas applies only to CSV");
    }
  }

  public RowOutput open(Schema schema, OutputStream out) throws IOException {
    return switch (format) {
      case NDJSON -> new JsonOutput(schema, null, out);
      case CSV -> new CsvOutput(schema, escapeFormulas, out);
      case ARROW -> new ArrowOutput(schema, out);
      case PARQUET -> new ParquetOutput(schema, out);
    };
  }

  /** Lines of {@code {"table", "data"}}, so that many tables can share a stream. */
  public static RowOutput openLabelled(String table, Schema schema, OutputStream out)
      throws IOException {
    return new JsonOutput(schema, table, out);
  }
}
