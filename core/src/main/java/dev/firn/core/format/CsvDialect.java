package dev.firn.core.format;

import com.google.common.base.Splitter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * How a delimited file is laid out.
 *
 * @param skipLines the lines above the header
 * @param padded whether spaces around unquoted cells are layout, not text
 */
record CsvDialect(char delimiter, int skipLines, boolean padded) {
  private static final int SAMPLE_CHARS = 32 << 10;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern SEP_LINE =
      Pattern.compile(
          "\"?sep=([^\"'\\r\\n])\"?[,;\\t| ]*(?:\\r\\n?|\\n)", Pattern.CASE_INSENSITIVE);

  /** One way to read the file; doubtful if the lines above its header may be data. */
  private record Candidate(CsvSample sample, int header, long matches, boolean doubtful) {
    int width() {
      return sample.width(header);
    }

    int line() {
      return sample.rows().get(header).line();
    }

    boolean even() {
      return sample.isEvenFrom(header);
    }
  }

  /** Looks at the start of the text. The usual delimiter is that of the content type. */
  static CsvDialect detect(Reader text, char usual, Reading reading) throws IOException {
    FormatOptions options = reading.options;
    int skipped = Objects.requireNonNullElse(options.skipLines(), 0);
    BufferedReader lines = skipLines(text, skipped);
    CharBuffer buffer = CharBuffer.allocate(SAMPLE_CHARS);
    boolean whole = false;
    while (buffer.hasRemaining() && !whole) {
      whole = lines.read(buffer) < 0;
    }
    String start = buffer.flip().toString();
    Character stated = options.delimiter();
    Matcher sep = SEP_LINE.matcher(start);
    if (sep.lookingAt()) {
      stated = stated == null ? (Character) sep.group(1).charAt(0) : stated;
      start = start.substring(sep.end());
      skipped++;
    }
    char expected = stated == null ? usual : stated;
    Set<String> columns =
        reading.tableColumns().stream()
            .map(column -> CsvHeader.loose(column.name()))
            .collect(Collectors.toSet());
    List<Candidate> candidates = new ArrayList<>();
    for (char delimiter : (stated == null ? DELIMITERS : stated.toString()).toCharArray()) {
      if (delimiter == expected || start.indexOf(delimiter) >= 0) {
        CsvSample sample = CsvSample.of(start, whole, delimiter, options.quote());
        if (!sample.rows().isEmpty()) {
          candidates.add(
              candidate(sample, columns, delimiter == expected, options.skipLines() == null));
        }
      }
    }
    if (candidates.isEmpty()) {
      return new CsvDialect(expected, skipped, false);
    }
    Candidate best = choose(candidates, expected, skipped);
    if (best.header > 0) {
      reading.warn(
          "Line "
              + (skipped + best.line())
              + " was taken as the header, and the text above it as a title");
    }
    Boolean trim = options.trim();
    return new CsvDialect(
        best.sample.delimiter(),
        skipped + best.line() - 1,
        trim != null ? trim : isPadded(best, start));
  }

  static BufferedReader skipLines(Reader text, int count) throws IOException {
    BufferedReader lines = new BufferedReader(text);
    for (int skipped = 0; skipped < count; ) {
      int c = lines.read();
      if (c == '\r') {
        lines.mark(1);
        if (lines.read() != '\n') {
          lines.reset();
        }
      }
      skipped += c == '\r' || c == '\n' || c < 0 ? 1 : 0;
    }
    return lines;
  }

  private static Candidate candidate(
      CsvSample sample, Set<String> columns, boolean expected, boolean mayHaveTitle) {
    if (!mayHaveTitle) {
      return new Candidate(sample, 0, sample.rows().get(0).matches(columns), false);
    }
    int named = sample.rowNaming(columns);
    if (named >= 0) {
      return new Candidate(sample, named, sample.rows().get(named).matches(columns), false);
    }
    int header = sample.rowBelowTitles();
    if (header == 0 && sample.hasGroupRow()) {
      return new Candidate(sample, 1, 0, true);
    }
    if (header == 0 || (expected && sample.hasGapAbove(header))) {
      return new Candidate(sample, header, 0, false);
    }
    if (sample.rows().get(header).hasNumber()) {
      return new Candidate(sample, 0, 0, false);
    }
    // A column of text such as "Smith, John" or "a;b;c" looks just like a table under a title.
    return new Candidate(
        sample, header, 0, !sample.hasGapAbove(header) && (!expected || sample.width(header) < 3));
  }

  private static Candidate choose(List<Candidate> candidates, char expected, int skipped) {
    Comparator<Candidate> evidence =
        Comparator.comparingLong(Candidate::matches)
            .thenComparing(candidate -> candidate.width() > 1)
            .thenComparing(candidate -> !candidate.doubtful)
            .thenComparing(Candidate::even);
    Candidate best =
        Collections.max(
            candidates,
            evidence
                .thenComparingInt(Candidate::width)
                .thenComparing(candidate -> candidate.sample.delimiter() == expected));
    if (best.doubtful) {
      throw Misfit.malformed(
              "the header could be this line or the first: set skip_lines="
                  + (skipped + best.line() - 1)
                  + " to start here, or skip_lines="
                  + skipped)
          .settledBy("skip_lines")
          .at("line", skipped + best.line());
    }
    for (Candidate rival : candidates) {
      boolean asStated = best.sample.delimiter() == expected && best.width() > rival.width();
      if (rival.sample.delimiter() != best.sample.delimiter()
          && rival.width() > 1
          && rival.even()
          && evidence.compare(rival, best) == 0
          && !asStated) {
        throw Misfit.malformed(
                "the cells could be divided by "
                    + nameOf(best)
                    + " or by "
                    + nameOf(rival)
                    + ": set delimiter="
                    + nameOf(best)
                    + " or delimiter="
                    + nameOf(rival))
            .settledBy("delimiter")
            .at("line", skipped + best.line());
      }
    }
    return best;
  }

  private static String nameOf(Candidate candidate) {
    return List.of("comma", "semicolon", "tab", "pipe")
        .get(DELIMITERS.indexOf(candidate.sample.delimiter()));
  }

  /** Spaces by every delimiter are layout in a header, and in rows where they also pad numbers. */
  private static boolean isPadded(Candidate file, String start) {
    char delimiter = file.sample.delimiter();
    List<CsvSample.Row> rows = file.sample.rows().subList(file.header, file.sample.rows().size());
    List<String> lines = start.lines().limit(rows.get(rows.size() - 1).line()).toList();
    if (file.width() < 2 || delimiter == ' ') {
      return false;
    }
    return isPadded(lines.get(file.line() - 1), delimiter)
        || (rows.size() > 1
            && rows.stream()
                .skip(1)
                .allMatch(row -> isPaddedRow(lines.get(row.line() - 1), delimiter)));
  }

  private static boolean isPaddedRow(String line, char delimiter) {
    return isPadded(line, delimiter)
        && Splitter.on(delimiter)
            .splitToStream(line)
            .anyMatch(cell -> cell.contains(" ") && CsvSample.isNumber(cell.strip()));
  }

  private static boolean isPadded(String line, char delimiter) {
    boolean inQuotes = false;
    boolean found = false;
    for (int i = 0; i < line.length(); i++) {
      inQuotes ^= line.charAt(i) == '"';
      if (!inQuotes && line.charAt(i) == delimiter && i + 1 < line.length()) {
        if (line.charAt(i + 1) != ' ' && !line.startsWith(" ", i - 1)) {
          return false;
        }
        found = true;
      }
    }
    return found;
  }
}
