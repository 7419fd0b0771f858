package dev.firn.core.format;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import de.siegmar.fastcsv.reader.RecordType;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The current record of a delimited file, in buffers that the next record reuses. */
final class Cells extends CsvCallbackHandler<Cells> {
  /** Half a surrogate pair starts no cell, so as the quote it turns quoting off. */
  private static final char NO_QUOTE = (char) 0xdfff;

  private final long linesBefore;
  private char[] text = new char[1024];
  private int[] ends = new int[16];
  private final BitSet quoted = new BitSet();
  private int count;
  private long line;

  Cells(long linesBefore) {
    this.linesBefore = linesBefore;
  }

  static CsvReader.CsvReaderBuilder parser(char delimiter, @Nullable Character quote) {
    return CsvReader.builder()
        .fieldSeparator(delimiter)
        .quoteCharacter(quote == null ? NO_QUOTE : quote)
        .commentCharacter(delimiter == '#' ? ';' : '#')
        .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
        .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
        .skipEmptyLines(false)
        .maxBufferSize(FormatLimits.MAX_ROW_BYTES);
  }

  long line() {
    return line;
  }

  int count() {
    return count;
  }

  char[] text() {
    return text;
  }

  boolean isQuoted(int cell) {
    return quoted.get(cell);
  }

  int start(int cell) {
    return cell == 0 ? 0 : ends[cell - 1];
  }

  int end(int cell) {
    return ends[cell];
  }

  int trimmedStart(int cell) {
    int start = start(cell);
    while (start < ends[cell] && isSpace(text[start])) {
      start++;
    }
    return start;
  }

  /** Takes the cell's trimmed start. */
  int trimmedEnd(int cell, int start) {
    int end = ends[cell];
    while (end > start && isSpace(text[end - 1])) {
      end--;
    }
    return end;
  }

  String trimmed(int cell) {
    int start = trimmedStart(cell);
    return new String(text, start, trimmedEnd(cell, start) - start);
  }

  boolean isBlank(int cell) {
    return trimmedStart(cell) == ends[cell];
  }

  /** A lone quoted cell is not blank: that is how a file of one column writes an empty string. */
  boolean isBlankRow() {
    for (int i = 0; i < count; i++) {
      if (!isBlank(i)) {
        return false;
      }
    }
    return count != 1 || !isQuoted(0);
  }

  int quotedCount() {
    return quoted.cardinality();
  }

  /**
   * Empties a row that has a bare {@code \N} in every cell, which is how a row of nulls is kept.
   */
  void clearIfAllNull() {
    for (int i = 0; i < count; i++) {
      if (ends[i] != 2 * (i + 1) || text[2 * i] != '\\' || text[2 * i + 1] != 'N' || isQuoted(i)) {
        return;
      }
    }
    Arrays.fill(ends, 0, count, 0);
  }

  private static boolean isSpace(char c) {
    return c == ' ' || c == '\t' || c == 0xa0;
  }

  @Override
  protected void beginRecord(long startingLineNumber) {
    line = linesBefore + startingLineNumber;
    count = 0;
    quoted.clear();
  }

  @Override
  protected void addField(char[] buffer, int offset, int length, boolean isQuoted) {
    int start = start(count);
    if (start + length > FormatLimits.MAX_ROW_BYTES) {
      throw Misfit.overLimit("the row's length", FormatLimits.MAX_ROW_BYTES, (long) start + length);
    }
    if (count == FormatLimits.MAX_COLUMNS) {
      throw Misfit.overLimit(
          "the number of cells in the row", FormatLimits.MAX_COLUMNS, count + 1L);
    }
    if (start + length > text.length) {
      text = Arrays.copyOf(text, Math.max(start + length, text.length * 2));
    }
    if (count == ends.length) {
      ends = Arrays.copyOf(ends, count * 2);
    }
    System.arraycopy(buffer, offset, text, start, length);
    if (isQuoted) {
      quoted.set(count);
    }
    ends[count++] = start + length;
  }

  @Override
  protected void setEmpty() {
    ends[0] = 0;
    count = 1;
  }

  @Override
  protected void setComment(char[] buffer, int offset, int length) {
    throw new IllegalStateException("Comments are turned off");
  }

  @Override
  protected RecordType getRecordType() {
    return RecordType.DATA;
  }

  @Override
  protected int getFieldCount() {
    return count;
  }

  @Override
  protected Cells buildRecord() {
    return this;
  }
}
