package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import dev.firn.core.arrow.ArrowSchemas;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Reads an Arrow IPC stream. Flat columns in the table's layout are checked and copied whole. */
final class ArrowRows implements RowReader {
  private final Reading reading;

  /** A column of the frame and its array, which is null when the stream lacks the column. */
  private record Feed(FrameColumn column, @Nullable ArrowArray array) {}

  ArrowRows(Reading reading) {
    this.reading = reading;
  }

  @Override
  public void survey(Shape table) throws IOException {
    try (InputStream in = reading.source.open()) {
      ArrowColumn.describeAll(new ArrowStream(in).columns, table);
    }
  }

  @Override
  public void read(Schema schema) throws IOException {
    try (InputStream in = reading.source.open()) {
      ArrowStream stream = new ArrowStream(in);
      Frames frames = reading.begin(schema);
      int[] sources = match(stream.columns, frames.root);
      ArrowValues values = new ArrowValues(reading);
      long rowsBefore = 0;
      for (ArrowStream.Batch batch = stream.next(); batch != null; batch = stream.next()) {
        if (batch.rows() > 0) {
          read(batch, sources, frames, values, rowsBefore);
        }
        rowsBefore += batch.rows();
      }
      frames.flush();
    }
  }

  /** For each column of the frame, its position in the stream or -1. */
  private int[] match(List<ArrowColumn> fields, FrameColumn root) {
    int[] sources = new int[root.children.length];
    Arrays.fill(sources, -1);
    for (int i = 0; i < fields.size(); i++) {
      String name = fields.get(i).name();
      int position = root.positionOf(name);
      if (position < 0) {
        reading.unknownField(name);
      } else if (sources[position] >= 0) {
        throw Misfit.repeatedName(name);
      } else {
        sources[position] = i;
      }
    }
    return sources;
  }

  private static void read(
      ArrowStream.Batch batch, int[] sources, Frames frames, ArrowValues values, long rowsBefore)
      throws IOException {
    List<Feed> copied = new ArrayList<>();
    List<Feed> cast = new ArrayList<>();
    long widestRow = 0;
    for (int i = 0; i < sources.length; i++) {
      FrameColumn column = frames.root.children[i];
      ArrowArray array = sources[i] < 0 ? null : batch.arrays().get(sources[i]);
      if (array != null
          && widestRow + array.longest() <= FormatLimits.MAX_CELL_BYTES
          && canCopy(column, array)) {
        widestRow += array.longest();
        copied.add(new Feed(column, array));
      } else {
        cast.add(new Feed(column, array));
      }
    }
    long rowBytes = batch.bytes() / batch.rows() + 1;
    int step = (int) Math.max(1, Frames.FRAME_BYTES / rowBytes);
    for (int from = 0, to; from < batch.rows(); from = to) {
      to = (int) Math.min(batch.rows(), (long) from + (step > 8 ? step & ~7 : step));
      if (!cast.isEmpty()) {
        to = castRows(cast, from, to, frames, values, rowsBefore);
      }
      for (Feed feed : copied) {
        feed.column.addAll(requireNonNull(feed.array), from, to - from);
      }
      if (frames.endRows(rowBytes * (to - from)) || to < batch.rows()) {
        frames.flush();
      }
    }
  }

  /** Returns the row that it stopped before, which is early if the frame filled. */
  private static int castRows(
      List<Feed> feeds, int from, int to, Frames frames, ArrowValues values, long rowsBefore)
      throws IOException {
    for (int row = from; row < to; row++) {
      try {
        for (Feed feed : feeds) {
          if (feed.array == null) {
            feed.column.addMissing();
          } else {
            values.add(feed.column, feed.array, row);
          }
        }
      } catch (Misfit e) {
        throw e.at("row", rowsBefore + row + 1);
      }
      if (frames.endRow()) {
        return row + 1;
      }
    }
    return to;
  }

  /** An array that fails a check is cast instead, which finds the row at fault, if one is. */
  private static boolean canCopy(FrameColumn column, ArrowArray array) {
    if (array.dictionary != null
        || column.choices != null
        || column.type.isNestedType()
        || !array.type.equals(ArrowSchemas.type(column.type))
        || (column.required && array.validity.hasRemaining())) {
      return false;
    }
    return switch (column.type.typeId()) {
      case STRING -> isText(array);
      case DATE, TIME, TIMESTAMP -> momentsInRange(column.type.typeId(), array);
      case DECIMAL -> decimalsInRange(((Types.DecimalType) column.type).precision(), array);
      default -> true;
    };
  }

  private static boolean isText(ArrowArray array) {
    int start = array.offset(0);
    int end = array.offset(array.length);
    for (int i = 1; i < array.length; i++) {
      int offset = array.offset(i);
      if (offset < end && (array.data.get(offset) & 0xc0) == 0x80) {
        return false;
      }
    }
    return ArrowValues.isUtf8(array.data.slice(start, end - start));
  }

  private static boolean momentsInRange(Type.TypeID type, ArrowArray array) {
    long least = Long.MAX_VALUE;
    long most = Long.MIN_VALUE;
    for (int i = 0; i < array.length; i++) {
      long value = array.integer(i);
      least = Math.min(least, value);
      most = Math.max(most, value);
    }
    return Moments.inRange(type, least) && Moments.inRange(type, most);
  }

  /** Decides only for values of 64 bits, and leaves longer ones to the cast. */
  private static boolean decimalsInRange(int precision, ArrowArray array) {
    long most =
        BigInteger.TEN
            .pow(precision)
            .subtract(BigInteger.ONE)
            .min(BigInteger.valueOf(Long.MAX_VALUE))
            .longValue();
    for (int i = 0; i < array.length; i++) {
      long low = array.data.getLong(i * array.width);
      if (array.data.getLong(i * array.width + Long.BYTES) != low >> 63
          || low > most
          || low < -most) {
        return false;
      }
    }
    return true;
  }
}
