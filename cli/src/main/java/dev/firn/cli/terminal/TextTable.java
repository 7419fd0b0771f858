package dev.firn.cli.terminal;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Rows in aligned columns. Control characters are shown as escapes, never sent to the terminal. */
public final class TextTable {
  /** A longer value is printed whole, but does not widen its column. */
  private static final int WIDEST_COLUMN = 100;

  private static final Pattern CONTROL = Pattern.compile("\\p{Cc}");
  private static final Pattern NUMBER = Pattern.compile("-?\\d[\\d.,E+-]*( \\w?i?B)?|NULL");

  private final List<String> header;
  private final List<List<String>> rows = new ArrayList<>();

  public TextTable(List<String> header) {
    this.header = header.stream().map(TextTable::printable).toList();
  }

  public void add(List<String> row) {
    rows.add(row.stream().map(TextTable::printable).toList());
  }

  public void print(PrintStream out) {
    List<Column> columns = new ArrayList<>();
    for (int index = 0; index < header.size(); index++) {
      columns.add(measure(index));
    }
    out.println(line(columns, header));
    out.println(line(columns, columns.stream().map(column -> "-".repeat(column.width())).toList()));
    rows.forEach(row -> out.println(line(columns, row)));
  }

  private record Column(int width, boolean numeric) {}

  private Column measure(int index) {
    int width = width(header.get(index));
    boolean numeric = true;
    for (List<String> row : rows) {
      width = Math.max(width, width(row.get(index)));
      numeric &= NUMBER.matcher(row.get(index)).matches();
    }
    return new Column(Math.min(width, WIDEST_COLUMN), numeric);
  }

  private static String line(List<Column> columns, List<String> cells) {
    StringJoiner line = new StringJoiner("  ");
    for (int index = 0; index < cells.size(); index++) {
      Column column = columns.get(index);
      String cell = cells.get(index);
      String padding = " ".repeat(Math.max(0, column.width() - width(cell)));
      boolean last = index == cells.size() - 1;
      line.add(column.numeric() ? padding + cell : last ? cell : cell + padding);
    }
    return line.toString();
  }

  private static int width(String text) {
    return text.codePointCount(0, text.length());
  }

  /** The text with its control characters as escapes. */
  public static String printable(String text) {
    return CONTROL
        .matcher(text)
        .replaceAll(control -> Matcher.quoteReplacement(escape(control.group().charAt(0))));
  }

  private static String escape(char control) {
    return switch (control) {
      case '\n' -> "\\n";
      case '\r' -> "\\r";
      case '\t' -> "\\t";
      default -> "\\x%02x".formatted((int) control);
    };
  }
}
