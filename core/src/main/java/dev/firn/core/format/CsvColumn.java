package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.IOException;
import java.util.Locale;
import java.util.Set;
import org.apache.iceberg.types.Type;
import org.jspecify.annotations.Nullable;

/**
 * Surveys and reads the cells under one header cell, and keeps what they show of their spelling.
 */
final class CsvColumn {
  private static final Set<String> NULL_WORDS = Set.of("null", "na", "n/a", "#n/a", "none", "\\n");
  private static final int LONGEST_NULL_WORD = 4;

  final NumberSpelling numbers;

  private final TimeSpelling times;
  private final FormatOptions options;
  private final CsvDialect dialect;
  private final int position;
  private @Nullable Shape shape;
  private @Nullable CellGuess guess;
  private boolean filled;

  CsvColumn(int position, FormatOptions options, CsvDialect dialect) {
    this.position = position;
    this.options = options;
    this.dialect = dialect;
    this.numbers = new NumberSpelling(options.decimalMark(), dialect.delimiter());
    this.times = new TimeSpelling(options);
  }

  void startSurvey(@Nullable Shape columnShape) {
    shape = columnShape;
    if (columnShape != null && columnShape.existingType() == null) {
      guess = new CellGuess(numbers, options, dialect.delimiter());
    }
  }

  void survey(Cells cells) throws IOException {
    int start = cells.trimmedStart(position);
    int length = cells.trimmedEnd(position, start) - start;
    char[] text = cells.text();
    filled |= length > 0;
    if (shape == null || isNullWord(text, start, length)) {
      return;
    }
    Type type = shape.existingType();
    WrittenTime time = null;
    if (type == null) {
      time = requireNonNull(guess).add(text, start, length, cells.line());
    } else if (Numbers.isNumeric(type)) {
      numbers.observe(text, start, length);
    } else if (type.typeId() == Type.TypeID.DATE || type.typeId() == Type.TypeID.TIMESTAMP) {
      time = WrittenTime.parse(text, start, length);
    } else if (type.isNestedType()) {
      try (JsonParser parser = JsonValues.FACTORY.createParser(text, start, length)) {
        if (parser.nextToken() != null) {
          JsonSurvey.observe(shape, parser);
        }
      } catch (JsonProcessingException e) {
        throw JsonValues.notJson(type, e).in(shape.path).of(cells.trimmed(position));
      }
    }
    if (time != null) {
      times.observe(time);
    }
  }

  boolean holdsNumbers() {
    Type type = shape == null ? null : shape.existingType();
    return type != null ? Numbers.isNumeric(type) : guess != null && guess.isNumeric();
  }

  /** Gives a new column its type. One with neither a name nor a value is only a stray delimiter. */
  void endSurvey(boolean unnamed, Reading reading) {
    if (shape == null || guess == null || (unnamed && !filled)) {
      return;
    }
    guess.checkDecided(shape.path);
    shape.expect(Shape.Kind.SCALAR);
    shape.setGuess(guess);
    String column = "Column " + Misfit.quote(shape.path);
    guess
        .strayAmongNumbers()
        .ifPresent(
            stray ->
                reading.warn(
                    column + " is mostly numbers, but " + stray + ", so it is a string column"));
    if (!guess.sawValue()) {
      reading.warn(column + Reading.NO_VALUE + ", so it is a string column");
    }
  }

  /**
   * Stores the cell from its bytes if it is empty, text or a plain number, and says if it did. Only
   * for a file that is not padded and has the usual words for null.
   */
  boolean readPlain(CsvRecord row, FrameColumn column) {
    byte[] bytes = row.bytes();
    int from = row.start(position);
    int to = row.end(position);
    try {
      if (from == to && !row.isQuoted(position)) {
        column.addNull();
        return true;
      }
      if (column.typeId == Type.TypeID.STRING && row.isLiteral(position)) {
        column.addBytes(bytes, from, to);
        return true;
      }
      if (to - from == 2 && bytes[from] == '\\' && bytes[from + 1] == 'N' && column.width > 0) {
        column.addNull();
        return true;
      }
      boolean whole = column.typeId == Type.TypeID.INTEGER || column.typeId == Type.TypeID.LONG;
      return (whole || numbers.hasDecimalPoint() || PlainNumbers.isInteger(bytes, from, to))
          && PlainNumbers.add(column, bytes, from, to);
    } catch (Misfit e) {
      throw e.in(column.path);
    }
  }

  void read(Cells cells, int cell, FrameColumn column, JsonValues json) throws IOException {
    try {
      Type.TypeID type = column.type.typeId();
      if (type == Type.TypeID.STRING || type == Type.TypeID.BINARY) {
        readText(
            cells,
            cell,
            column,
            !cells.isQuoted(cell) && (dialect.padded() || type == Type.TypeID.BINARY));
        return;
      }
      char[] text = cells.text();
      int start = cells.trimmedStart(cell);
      int length = cells.trimmedEnd(cell, start) - start;
      if (isNullWord(text, start, length)) {
        column.addNull();
      } else if (Numbers.isNumeric(column.type)) {
        numbers.add(column, text, start, length);
      } else if (column.type.isNestedType()) {
        json.addText(column, text, start, length);
      } else {
        TextValues.add(column, text, start, length, times);
      }
    } catch (Misfit e) {
      throw e.in(column.path).of(cells.trimmed(cell));
    }
  }

  /** NA is Namibia too, so in text only an empty cell and the stated words are null. */
  private void readText(Cells cells, int cell, FrameColumn column, boolean trim) {
    int start = trim ? cells.trimmedStart(cell) : cells.start(cell);
    int length = (trim ? cells.trimmedEnd(cell, start) : cells.end(cell)) - start;
    if (!cells.isQuoted(cell)
        && (length == 0
            || (options.nullValues() != null && isNullWord(cells.text(), start, length)))) {
      column.addNull();
    } else {
      TextValues.add(column, cells.text(), start, length, times);
    }
  }

  private boolean isNullWord(char[] text, int start, int length) {
    if (length == 0) {
      return true;
    }
    Set<String> stated = options.nullValues();
    if (stated != null) {
      return stated.contains(new String(text, start, length));
    }
    return length <= LONGEST_NULL_WORD
        && text[start + length - 1] > '9'
        && NULL_WORDS.contains(new String(text, start, length).toLowerCase(Locale.ROOT));
  }
}
