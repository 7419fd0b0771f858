package dev.firn.core.format;

import java.io.IOException;
import java.util.List;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Reads a source of any size into frames, in flat memory.
 *
 * <p>Rows that fit the table take one pass. At the first new column or ambiguous spelling the whole
 * source is surveyed, and then read again.
 */
public final class FrameReader {

  /** The schema that the frames were read for, and whether it has more than the table's. */
  public record Result(Schema schema, boolean widened, List<String> warnings) {}

  private FrameReader() {}

  public static Result read(
      RowFormat format, FormatOptions options, RowSource source, RowTarget target, FrameSink sink) {
    Reading reading = new Reading(options, source, target, sink);
    RowReader reader = RowReader.of(format, reading);
    return Misfit.refusing(target.name(), () -> read(reader, reading, target.schema()));
  }

  private static Result read(RowReader reader, Reading reading, @Nullable Schema table)
      throws IOException {
    if (table != null && fitsAsItIs(reader, table)) {
      return new Result(table, false, reading.warnings());
    }
    Shape shape = Shape.ofTable(table, reading.addsColumns());
    reader.survey(shape);
    reading.markSurveyed();
    Schema schema = shape.toSchema(table);
    reader.read(schema);
    return new Result(schema, table == null || !schema.sameSchema(table), reading.warnings());
  }

  private static boolean fitsAsItIs(RowReader reader, Schema table) throws IOException {
    try {
      reader.read(table);
      return true;
    } catch (Reading.SurveyNeeded e) {
      return false;
    }
  }
}
