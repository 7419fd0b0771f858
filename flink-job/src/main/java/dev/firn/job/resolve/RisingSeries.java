package dev.firn.job.resolve;

import dev.firn.job.files.ColumnValues;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.parquet.ParquetValueReaders;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types.NestedField;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whether each incoming row is above all others of its series. That is the usual case,
 * and then no key is repeated, so none has to be built, kept or searched for.
 */
final class RisingSeries {
  private final List<NestedField> key;
  private final SeriesMarks marks;
  private final Labels noLabels;

  RisingSeries(List<NestedField> key, SeriesMarks marks) {
    this.key = key;
    this.marks = marks;
    noLabels = new Labels(List.of());
  }

  static boolean suits(List<NestedField> key) {
    return key.get(key.size() - 1).type().typeId() == Type.TypeID.LONG
        && key.subList(0, key.size() - 1).stream()
            .allMatch(label -> label.type().typeId() == Type.TypeID.STRING);
  }

  /** Raises the marks as it reads. False at the first row that is not above a known mark. */
  boolean continuesIn(InputFile file) {
    try (CloseableIterable<Boolean> rows =
        Parquet.read(file).project(new Schema(key)).createReaderFunc(Reader::new).build()) {
      for (boolean rises : rows) {
        if (!rises) {
          return false;
        }
      }
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The first labels of a series, as a node in the tree of all that were read. */
  private final class Labels {
    private final List<@Nullable String> values;
    private final SeriesMarks.@Nullable Mark mark;
    private final Map<@Nullable Binary, Labels> longer = new HashMap<>();
    private @Nullable Binary lastLabel;
    private @Nullable Labels last;

    Labels(List<@Nullable String> values) {
      this.values = values;
      this.mark = values.size() == key.size() - 1 ? marks.find(values) : null;
    }

    @SuppressWarnings("ReferenceEquality") // A dictionary gives the same object for the same text.
    Labels with(@Nullable Binary label) {
      if (last == null || label != lastLabel) {
        lastLabel = label;
        last = longer.get(label);
        if (last == null) {
          List<@Nullable String> more = new ArrayList<>(values);
          more.add(label == null ? null : label.toStringUsingUTF8());
          last = new Labels(more);
          longer.put(label == null ? null : Binary.fromConstantByteArray(label.getBytes()), last);
        }
      }
      return last;
    }
  }

  /** It reads the number itself, since Iceberg's interface cannot be implemented from outside. */
  private final class Reader extends ParquetValueReaders.UnboxedReader<Boolean> {
    private final @Nullable ColumnValues[] labels = new ColumnValues[key.size() - 1];

    Reader(MessageType file) {
      super(ColumnValues.find(file, key.get(key.size() - 1).fieldId()).orElseThrow());
      for (int i = 0; i < labels.length; i++) {
        labels[i] =
            ColumnValues.find(file, key.get(i).fieldId()).map(ColumnValues::new).orElse(null);
      }
    }

    @Override
    public Boolean read(@Nullable Boolean unused) {
      Labels series = noLabels;
      for (ColumnValues label : labels) {
        series = series.with(label == null || label.skipNull() ? null : label.readBinary());
      }
      long number = readLong();
      return series.mark != null && series.mark.riseTo(number);
    }

    @Override
    public void setPageSource(PageReadStore rowGroup) {
      super.setPageSource(rowGroup);
      for (ColumnValues label : labels) {
        if (label != null) {
          label.setPageSource(rowGroup);
        }
      }
    }
  }
}
