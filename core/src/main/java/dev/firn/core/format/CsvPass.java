package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import dev.firn.core.error.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One way through a delimited file, which gives each row to the handler made for its header. */
final class CsvPass {
  interface RowHandler {
    void accept(Cells row) throws IOException;

    /** Takes a row without decoding it, if it can. */
    default boolean acceptBytes(CsvRecord row) throws IOException {
      return false;
    }
  }

  private final Reading reading;
  private final CsvDialect layout;
  private final Function<CsvHeader, RowHandler> handlerFor;
  private @Nullable CsvHeader header;
  private @Nullable RowHandler handler;

  /** Null while the general parser reads. */
  private @Nullable ByteLines lines;

  private RowSource.@Nullable Spooler spooler;
  private ByteLines.@Nullable Fork ahead;

  CsvPass(Reading reading, CsvDialect layout, Function<CsvHeader, RowHandler> handlerFor) {
    this.reading = reading;
    this.layout = layout;
    this.handlerFor = handlerFor;
  }

  /** Returns the header, if the file has one. */
  @Nullable CsvHeader run() throws IOException {
    try (InputStream in = reading.source.open()) {
      DecodedText text = new DecodedText(in, reading.options.encoding());
      ByteLines bytes =
          layout.skipLines() == 0 && !layout.padded() && layout.delimiter() < 0x80
              ? text.asBytes()
              : null;
      if (bytes == null) {
        readText(CsvDialect.skipLines(text, layout.skipLines()), layout.skipLines());
        return header;
      }
      lines = bytes;
      readBytes(new CsvRecord(bytes, layout.delimiter(), reading.options.quote()));
      if (!bytes.isExhausted()) {
        // The general parser has buffers of its own, so this is the last place to fork from.
        fork();
        lines = null;
        readText(bytes.rest(), bytes.line() - 1);
      }
      return header;
    }
  }

  /** Says that the rows so far are not needed again, which can spare the source its copy. */
  void forgetRowsSoFar() {
    if (lines != null && spooler == null) {
      spooler = reading.source.stopCopying().orElse(null);
    }
  }

  /** Whether the source has given up its copy, and so cannot be opened again. */
  boolean isTheLast() {
    return spooler != null;
  }

  /** Shows another handler the current row and all after it. Only in the last pass, and once. */
  void lookAhead(RowHandler other) throws IOException {
    fork();
    ByteLines.Fork rest = requireNonNull(ahead);
    CsvPass pass = new CsvPass(reading, layout, handlerFor);
    pass.header = header;
    pass.handler = other;
    pass.readText(rest.text(), rest.line() - 1);
  }

  private void fork() throws IOException {
    if (ahead == null && lines != null && spooler != null) {
      ahead = lines.fork(spooler);
    }
  }

  private void readBytes(CsvRecord row) throws IOException {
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

  private void readText(Reader text, long linesBefore) throws IOException {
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
      header = header(row);
      handler = handlerFor.apply(header);
    }
  }

  /** A writer that does not quote everything means an empty string by a pair of quotes. */
  private boolean keepsBlank(Cells row, CsvHeader header) {
    return row.count() >= header.names().size()
        && (reading.options.keepEmptyRows()
            || (row.quotedCount() > 0 && !header.quotesEverything()));
  }

  private CsvHeader header(Cells row) {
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
