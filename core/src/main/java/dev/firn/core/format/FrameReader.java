package dev.firn.core.format;

import com.github.luben.zstd.ZstdIOException;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.zip.ZipException;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Reads a source of any size into frames, in flat memory. Thread-safe.
 *
 * <p>Rows that fit the table take one pass. At the first new column or ambiguous spelling the whole
 * source is surveyed, and then read again.
 */
public final class FrameReader {
  private final BufferAllocator allocator;

  /** The schema that the frames were read for, and whether it has more than the table's. */
  public record Result(Schema schema, boolean widened, List<String> warnings) {}

  public FrameReader(BufferAllocator allocator) {
    this.allocator = allocator;
  }

  public Result read(
      RowFormat format, FormatOptions options, RowSource source, RowTarget target, FrameSink sink) {
    Reading reading = new Reading(options, source, target, sink, allocator);
    RowReader reader =
        switch (format) {
          case NDJSON -> JsonRows.lines(reading);
          case JSON -> JsonRows.array(reading);
          case CSV -> new CsvRows(reading, ',');
          case TSV -> new CsvRows(reading, '\t');
          case ARROW -> new ArrowRows(reading);
          case PARQUET -> new ParquetRows(reading);
        };
    try {
      return read(reader, reading, target.schema());
    } catch (Misfit e) {
      throw e.refusal(target.name());
    } catch (ZipException | ZstdIOException | EOFException e) {
      throw Misfit.malformed("the body is cut short or damaged: " + e.getMessage())
          .refusal(target.name());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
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
