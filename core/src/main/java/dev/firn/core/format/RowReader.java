package dev.firn.core.format;

import java.io.IOException;
import org.apache.iceberg.Schema;

/** One format's two passes over one source. */
interface RowReader {
  /** Adds to the shape what the data has and the table lacks. */
  void survey(Shape table) throws IOException;

  /** Gives every row to the sink, or throws {@link Reading.SurveyNeeded} before a survey. */
  void read(Schema schema) throws IOException;
}
