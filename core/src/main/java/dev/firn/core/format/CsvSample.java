package dev.firn.core.format;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The start of a delimited file as one delimiter would split it, without the blank rows. */
record CsvSample(char delimiter, List<Row> rows) {
  private static final int MAX_ROWS = 40;

  /** Lines count from 1 at the start of the sample; cells are trimmed. */
  record Row(int line, List<String> cells) {
    long filled() {
      return cells.stream().filter(cell -> !cell.isEmpty()).count();
    }

    long matches(Set<String> columns) {
      return columns.isEmpty()
          ? 0
          : cells.stream().map(CsvHeader::loose).filter(columns::contains).count();
    }

    boolean looksLikeTitle() {
      return filled() == 1 && !cells.get(0).isEmpty();
    }

    boolean hasNumber() {
      return cells.stream().anyMatch(CsvSample::isNumber);
    }
  }

  static CsvSample of(String text, boolean whole, char delimiter, @Nullable Character quote)
      throws IOException {
    List<Row> rows = new ArrayList<>();
    try (CsvReader<Cells> reader =
        Cells.parser(delimiter, quote)
            .trimWhitespacesAroundQuotes(true)
            .allowUnclosedQuote(true)
            .build(new Cells(0), new StringReader(text))) {
      for (Iterator<Cells> records = reader.iterator();
          rows.size() < MAX_ROWS && records.hasNext(); ) {
        Cells cells = records.next();
        if (!cells.isBlankRow()) {
          rows.add(
              new Row(
                  (int) cells.line(),
                  IntStream.range(0, cells.count()).mapToObj(cells::trimmed).toList()));
        }
      }
    } catch (CsvParseException e) {
      // The rows before the fault still show the dialect, and reading the file reports the fault.
      return new CsvSample(delimiter, rows);
    }
    return new CsvSample(
        delimiter, whole || rows.size() < 2 ? rows : rows.subList(0, rows.size() - 1));
  }

  int width(int row) {
    return rows.get(row).cells.size();
  }

  /** Whether the rows below one have as many cells as it has. */
  boolean isEvenFrom(int header) {
    return IntStream.range(header, rows.size()).allMatch(row -> width(row) == width(header));
  }

  /** The first row that names a table's columns, if only titles are above it; else -1. */
  int rowNaming(Set<String> columns) {
    long widestAbove = 0;
    for (int i = 0; i < rows.size() && !columns.isEmpty(); i++) {
      Row row = rows.get(i);
      long matches = row.matches(columns);
      if (matches > 0
          && (i == 0
              || (matches * 2 >= row.filled()
                  && (widestAbove <= 1 || widestAbove < row.filled())))) {
        return i;
      }
      widestAbove = Math.max(widestAbove, row.filled());
    }
    return -1;
  }

  /** The first row that is not a title, if an even table starts there; else 0. */
  int rowBelowTitles() {
    int row = 0;
    while (row < rows.size() && rows.get(row).looksLikeTitle()) {
      row++;
    }
    return row < rows.size() - 1 && isEvenFrom(row) ? row : 0;
  }

  /** Whether the first row may only name groups of the columns that the second row names. */
  boolean hasGroupRow() {
    if (rows.size() < 3
        || !isEvenFrom(0)
        || rows.get(1).hasNumber()
        || rows.get(1).filled() < width(1)) {
      return false;
    }
    return rows.get(0).filled() < width(0) && rows.get(2).hasNumber();
  }

  static boolean isNumber(String cell) {
    return Numbers.syntax(cell.toCharArray(), 0, cell.length()) != Numbers.Syntax.NONE;
  }

  boolean hasGapAbove(int row) {
    return rows.get(row).line > rows.get(row - 1).line + 1;
  }
}
