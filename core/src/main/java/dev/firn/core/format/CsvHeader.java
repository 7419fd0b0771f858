package dev.firn.core.format;

import com.google.common.base.CharMatcher;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.iceberg.types.Types.NestedField;

/**
 * A header's cells, each under the name of the column that it feeds.
 *
 * @param unnamed the cells that were empty, whose names are made up
 */
record CsvHeader(
    List<String> names, BitSet unnamed, boolean namesTableColumn, boolean quotesEverything) {
  private static final CharMatcher SEPARATORS =
      CharMatcher.whitespace().or(CharMatcher.anyOf("_-"));
  private static final CharMatcher NEEDS_QUOTES = CharMatcher.anyOf(",\"#");
  private static final Pattern LINE_BREAK = Pattern.compile("\\s*[\\r\\n\\t]\\s*");

  /** A name without its case and spacing. */
  static String loose(String name) {
    return SEPARATORS.removeFrom(ColumnTypes.fold(name));
  }

  static CsvHeader of(Cells cells, List<NestedField> table) {
    Map<String, String> unclaimed = new LinkedHashMap<>();
    table.forEach(column -> unclaimed.put(ColumnTypes.fold(column.name()), column.name()));
    List<String> names = new ArrayList<>();
    BitSet unnamed = new BitSet();
    BitSet matched = new BitSet();
    for (int i = 0; i < cells.count(); i++) {
      String written = new String(cells.text(), cells.start(i), cells.end(i) - cells.start(i));
      String name =
          unclaimed.containsKey(ColumnTypes.fold(written))
              ? written
              : LINE_BREAK.matcher(cells.trimmed(i).strip()).replaceAll(" ");
      unnamed.set(i, name.isEmpty());
      name = name.isEmpty() ? "column_" + (i + 1) : name;
      matched.set(i, unclaimed.remove(ColumnTypes.fold(name)) != null);
      names.add(name);
    }
    Map<String, List<String>> bySpelling =
        unclaimed.values().stream().collect(Collectors.groupingBy(CsvHeader::loose));
    Set<String> seen = new HashSet<>();
    boolean namesTableColumn = !matched.isEmpty();
    for (int i = 0; i < names.size(); i++) {
      List<String> columns =
          matched.get(i) ? List.of() : bySpelling.getOrDefault(loose(names.get(i)), List.of());
      if (columns.size() > 1) {
        throw Misfit.malformed(
                "the name could be any of the columns " + columns + ": spell it as the table does")
            .in(names.get(i));
      }
      if (columns.size() == 1) {
        names.set(i, columns.get(0));
        namesTableColumn = true;
      }
      if (!seen.add(ColumnTypes.fold(names.get(i)))) {
        throw Misfit.repeatedName(names.get(i));
      }
    }
    return new CsvHeader(names, unnamed, namesTableColumn, quotesEverything(cells));
  }

  /** Whether every name is in quotes, and not because each of them needs it. */
  private static boolean quotesEverything(Cells cells) {
    return cells.quotedCount() == cells.count()
        && IntStream.range(0, cells.count())
            .mapToObj(cells::trimmed)
            .anyMatch(NEEDS_QUOTES::matchesNoneOf);
  }

  /** Rows may lack or add empty cells at the end only where the header has no name. */
  void checkWidth(Cells row) {
    boolean fits = row.count() >= names.size() || unnamed.nextClearBit(row.count()) >= names.size();
    for (int i = names.size(); i < row.count(); i++) {
      fits &= row.isBlank(i);
    }
    if (!fits) {
      throw Misfit.malformed(
          "the row has "
              + row.count()
              + " cells and the header "
              + names.size()
              + ": quote cells that hold the delimiter, or set delimiter or skip_lines if the"
              + " header was misread");
    }
  }
}
