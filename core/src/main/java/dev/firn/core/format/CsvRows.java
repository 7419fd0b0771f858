package dev.firn.core.format;

import com.google.common.base.Throwables;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import dev.firn.core.error.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/** Reads delimited text with a header row. */
final class CsvRows implements RowReader {
  private final Reading reading;
  private final char usualDelimiter;
  private final List<CsvColumn> columns = new ArrayList<>();
  private @Nullable CsvDialect dialect;

  private interface RowHandler {
    void accept(Cells row) throws IOException;

    /** Takes a row without decoding it, if it can. */
    default boolean acceptBytes(CsvRecord row) throws IOException {
      return false;
    }
  }

  CsvRows(Reading reading, char usualDelimiter) {
    this.reading = reading;
    this.usualDelimiter = usualDelimiter;
  }

  @Override
  public void survey(Shape table) throws IOException {
    CsvHeader header =
        scan(
            names -> {
              for (int i = 0; i < columns.size(); i++) {
                columns.get(i).startSurvey(table.child(names.names().get(i)));
              }
              return row -> {
                for (int i = 0; i < Math.min(columns.size(), row.count()); i++) {
                  columns.get(i).survey(row);
                }
              };
            });
    NumberSpelling.share(
        columns.stream().filter(CsvColumn::holdsNumbers).map(column -> column.numbers).toList());
    for (int i = 0; header != null && i < columns.size(); i++) {
      columns.get(i).endSurvey(header.unnamed().get(i), reading);
    }
  }

  @Override
  public void read(Schema schema) throws IOException {
    Frames frames = reading.begin(schema);
    scan(header -> new Store(header, frames));
    frames.flush();
  }

  private final class Store implements RowHandler {
    private final CsvHeader header;
    private final Frames frames;
    private final int[] positions;
    private final boolean takesBytes;
    private final JsonValues json = new JsonValues(reading);

    Store(CsvHeader header, Frames frames) {
      this.header = header;
      this.frames = frames;
      positions = positions(header, frames.root);
      takesBytes =
          reading.options.nullValues() == null
              && Arrays.stream(positions).allMatch(position -> position >= 0);
    }

    @Override
    public void accept(Cells row) throws IOException {
      for (int i = 0; i < Math.min(positions.length, row.count()); i++) {
        if (positions[i] >= 0) {
          readCell(i, row, i);
        } else if (!row.isBlank(i)) {
          reading.unknownField(header.names().get(i));
        }
      }
      endRow();
    }

    @Override
    public boolean acceptBytes(CsvRecord row) throws IOException {
      if (!takesBytes || row.count() != positions.length || !row.surelyHasValue()) {
        return false;
      }
      for (int i = 0; i < positions.length; i++) {
        if (!columns.get(i).readPlain(row, frames.root.children[positions[i]])) {
          readCell(i, row.decode(i, i + 1), 0);
        }
      }
      endRow();
      return true;
    }

    private void readCell(int column, Cells cells, int cell) throws IOException {
      try {
        columns.get(column).read(cells, cell, frames.root.children[positions[column]], json);
      } catch (Misfit e) {
        if (e.isAmbiguous()) {
          reading.requireSurvey();
        }
        throw e;
      }
    }

    private void endRow() {
      frames.root.endStruct();
      if (frames.endRow()) {
        frames.flush();
      }
    }
  }

  private int[] positions(CsvHeader header, FrameColumn root) {
    int[] positions = header.names().stream().mapToInt(root::positionOf).toArray();
    for (int i = 0; i < positions.length; i++) {
      if (positions[i] < 0 && !header.unnamed().get(i)) {
        reading.unknownField(header.names().get(i));
      }
    }
    return positions;
  }

  private CsvDialect dialect() throws IOException {
    if (dialect == null) {
      try (InputStream in = reading.source.open()) {
        dialect =
            CsvDialect.detect(
                new DecodedText(in, reading.options.encoding()), usualDelimiter, reading);
      }
    }
    return dialect;
  }

  /** Gives each row to the handler made for the header. Returns the header, if the file has one. */
  private @Nullable CsvHeader scan(Function<CsvHeader, RowHandler> handlerFor) throws IOException {
    CsvDialect layout = dialect();
    Pass pass = new Pass(layout, handlerFor);
    try (InputStream in = reading.source.open()) {
      DecodedText text = new DecodedText(in, reading.options.encoding());
      ByteLines lines =
          layout.skipLines() == 0 && !layout.padded() && layout.delimiter() < 0x80
              ? text.asBytes()
              : null;
      if (lines == null) {
        pass.readText(CsvDialect.skipLines(text, layout.skipLines()), layout.skipLines());
      } else {
        pass.readBytes(new CsvRecord(lines, layout.delimiter(), reading.options.quote()));
        if (!lines.isExhausted()) {
          pass.readText(lines.rest(), lines.line() - 1);
        }
      }
      return pass.header;
    }
  }

  /** One way through the file. */
  private final class Pass {
    private final CsvDialect layout;
    private final Function<CsvHeader, RowHandler> handlerFor;
    private @Nullable CsvHeader header;
    private @Nullable RowHandler handler;

    Pass(CsvDialect layout, Function<CsvHeader, RowHandler> handlerFor) {
      this.layout = layout;
      this.handlerFor = handlerFor;
    }

    void readBytes(CsvRecord row) throws IOException {
      try {
        while (row.next()) {
          if (handler == null || !handler.acceptBytes(row)) {
            accept(row.decode(0, row.count()));
          }
        }
      } catch (Misfit e) {
        throw e.at("line", row.line());
      }
    }

    void readText(Reader text, long linesBefore) throws IOException {
      Cells cells = new Cells(linesBefore);
      try (CsvReader<Cells> reader =
          Cells.parser(layout.delimiter(), reading.options.quote())
              .allowUnclosedQuote(false)
              .trimWhitespacesAroundQuotes(layout.padded())
              .build(cells, text)) {
        for (Cells row : reader) {
          accept(row);
        }
      } catch (CsvParseException e) {
        throw unwrap(e).at("line", cells.line());
      } catch (Misfit e) {
        throw e.at("line", cells.line());
      } catch (UncheckedIOException e) {
        throw e.getCause();
      }
    }

    private void accept(Cells row) throws IOException {
      if (header != null && handler != null) {
        if (!row.isBlankRow() || keepsBlank(row, header)) {
          header.checkWidth(row);
          if (reading.options.nullValues() == null) {
            row.clearIfAllNull();
          }
          handler.accept(row);
        }
      } else if (!row.isBlankRow()) {
        header = header(row, layout);
        handler = handlerFor.apply(header);
      }
    }
  }

  /** A writer that does not quote everything means an empty string by a pair of quotes. */
  private boolean keepsBlank(Cells row, CsvHeader header) {
    return row.count() >= columns.size()
        && (reading.options.keepEmptyRows()
            || (row.quotedCount() > 0 && !header.quotesEverything()));
  }

  private CsvHeader header(Cells row, CsvDialect layout) {
    CsvHeader header = CsvHeader.of(row, reading.tableColumns());
    if (!header.namesTableColumn()
        && !reading.tableColumns().isEmpty()
        && reading.options.skipLines() == null) {
      throw new Misfit(
              ErrorCode.UNKNOWN_COLUMN,
              "the header names none of the table's columns: add a header row, or set skip_lines to"
                  + " the number of lines above it")
          .in(header.names().get(0))
          .settledBy("skip_lines");
    }
    while (columns.size() < header.names().size()) {
      columns.add(new CsvColumn(columns.size(), reading.options, layout));
    }
    return header;
  }

  /** The parser wraps whatever its source and its handler throw. */
  private static Misfit unwrap(CsvParseException e) {
    Throwable cause = e;
    while (cause instanceof CsvParseException && cause.getCause() != null) {
      cause = cause.getCause();
    }
    if (cause instanceof Misfit misfit) {
      return misfit;
    }
    if (!(cause instanceof CsvParseException)) {
      Throwables.throwIfUnchecked(cause);
    }
    if (String.valueOf(cause.getMessage()).contains("buffer size")) {
      return Misfit.overLimit(
          "a cell's length (is a quote left open?)",
          FormatLimits.MAX_ROW_BYTES,
          FormatLimits.MAX_ROW_BYTES + 1L);
    }
    return Misfit.malformed(
            "a quoted cell is not closed, or has text after its closing quote: double the quotes"
                + " inside a cell, or set quote=none if quotes are plain text")
        .settledBy("quote");
  }
}
