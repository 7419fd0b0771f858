package dev.firn.core.format;

import dev.firn.core.error.FirnException;
import java.math.BigInteger;
import java.util.List;
import org.apache.iceberg.types.Types.NestedField;

/**
 * Builds frames of flat rows for a parser outside this package. The parser adds one value of the
 * right type to every column, then ends the row.
 */
public final class FrameWriter {
  private final Frames frames;
  private long row = 1;
  private long rowBytes;
  private int pendingRows;

  /** Where the values of one column go. */
  public final class Values {
    private final FrameColumn column;

    private Values(FrameColumn column) {
      this.column = column;
    }

    public void addNull() {
      column.addNull();
    }

    public void addBoolean(boolean value) {
      column.addBoolean(value);
    }

    /** An int, or a date as days since 1970. */
    public void addInt(int value) {
      column.addInt(value);
    }

    /** A long, or a timestamp as microseconds since 1970. */
    public void addLong(long value) {
      column.addLong(value);
    }

    public void addFloat(float value) {
      column.addFloat(value);
    }

    public void addDouble(double value) {
      column.addDouble(value);
    }

    public void addUnscaled(BigInteger decimal) {
      column.addUnscaled(decimal);
    }

    /** A binary value, or a string as valid UTF-8. */
    public void addBytes(byte[] bytes, int from, int to) {
      rowBytes += to - from;
      if (rowBytes > FormatLimits.MAX_CELL_BYTES) {
        throw FirnException.limitExceeded(
            "The size in bytes of the text and binary values of row " + row,
            FormatLimits.MAX_CELL_BYTES,
            rowBytes);
      }
      column.addBytes(bytes, from, to);
    }
  }

  public FrameWriter(List<NestedField> columns, FrameSink sink) {
    this.frames = new Frames(columns, sink);
  }

  public Values column(int position) {
    return new Values(frames.root.children[position]);
  }

  public void endRow() {
    row++;
    rowBytes = 0;
    pendingRows++;
    if (frames.endRow()) {
      finish();
    }
  }

  /** The ended rows that the sink has not been given. */
  public int pendingRows() {
    return pendingRows;
  }

  /** Hands over the rows that have not filled a frame. */
  public void finish() {
    pendingRows = 0;
    frames.flush();
  }
}
