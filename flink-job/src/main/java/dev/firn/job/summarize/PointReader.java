package dev.firn.job.summarize;

import dev.firn.core.catalog.TableVersion;
import dev.firn.job.files.ColumnValues;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.parquet.ParquetValueReaders;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.jspecify.annotations.Nullable;

/**
 * Reads a metrics file into one reused point. Every point of every run passes through here, so
 * unlike Iceberg's readers it boxes nothing and decodes a dictionary's text once. It is itself the
 * reader of the step column, since Iceberg's interface cannot be implemented outside its package.
 */
final class PointReader extends ParquetValueReaders.UnboxedReader<PointReader.Point> {
  private static final Map<String, Type> COLUMNS =
      Map.of(
          "run_id", Types.StringType.get(),
          "name", Types.StringType.get(),
          "step", Types.LongType.get(),
          "value", Types.DoubleType.get());
  private static final int MAX_CACHED_TEXTS = 50_000;

  /** Valid only until the next is read. */
  static final class Point {
    String run = "";
    String name = "";
    long step;
    double value;
    boolean hasValue;
    int position;
  }

  private final ColumnValues run;
  private final ColumnValues name;
  private final ColumnValues value;
  private final Point point = new Point();

  /** A dictionary gives the same object for the same text. */
  private final IdentityHashMap<Binary, String> texts = new IdentityHashMap<>();

  private PointReader(MessageType file, Schema schema) {
    super(find(file, schema, "step"));
    run = new ColumnValues(find(file, schema, "run_id"));
    name = new ColumnValues(find(file, schema, "name"));
    value = new ColumnValues(find(file, schema, "value"));
  }

  private static ColumnDescriptor find(MessageType file, Schema schema, String name) {
    return ColumnValues.find(file, schema.findField(name).fieldId())
        .orElseThrow(() -> new IllegalStateException("A metrics file has no column " + name));
  }

  /** False for a user's own table that only has the name. */
  static boolean canRead(TableVersion table) {
    Schema schema = table.schema();
    return schema.identifierFieldNames().equals(Set.of("run_id", "name", "step"))
        && COLUMNS.entrySet().stream()
            .allMatch(column -> column.getValue().equals(schema.findType(column.getKey())));
  }

  /** Visits the rows that have a value. The filter only skips whole row groups. */
  static void scan(InputFile file, Schema schema, Expression filter, Consumer<Point> visitor) {
    try (CloseableIterable<Point> points =
        Parquet.read(file)
            .project(schema.select(COLUMNS.keySet()))
            .filter(filter)
            .createReaderFunc(fileSchema -> new PointReader(fileSchema, schema))
            .build()) {
      for (Point point : points) {
        ParquetFiles.checkNotCancelled(point.position);
        if (point.hasValue) {
          visitor.accept(point);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Point read(@Nullable Point unused) {
    point.position++;
    point.run = text(run);
    point.name = text(name);
    point.step = readLong();
    point.hasValue = !value.skipNull();
    if (point.hasValue) {
      point.value = value.readDouble();
    }
    return point;
  }

  private String text(ColumnValues source) {
    Binary bytes = source.readBinary();
    String text = texts.get(bytes);
    if (text == null) {
      if (texts.size() == MAX_CACHED_TEXTS) {
        texts.clear();
      }
      text = bytes.toStringUsingUTF8();
      texts.put(bytes, text);
    }
    return text;
  }

  @Override
  public void setPageSource(PageReadStore rowGroup) {
    point.position = Math.toIntExact(rowGroup.getRowIndexOffset().orElseThrow()) - 1;
    super.setPageSource(rowGroup);
    List.of(run, name, value).forEach(other -> other.setPageSource(rowGroup));
  }
}
