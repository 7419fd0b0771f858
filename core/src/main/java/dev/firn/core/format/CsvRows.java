package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import dev.firn.core.format.CsvPass.RowHandler;
import java.io.IOException;
import java.io.InputStream;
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
  private @Nullable CsvPass pass;

  CsvRows(Reading reading, char usualDelimiter) {
    this.reading = reading;
    this.usualDelimiter = usualDelimiter;
  }

  @Override
  public void survey(Shape table) throws IOException {
    CsvHeader header = pass(names -> surveyor(names, table)).run();
    shareSpellings();
    for (int i = 0; header != null && i < columns.size(); i++) {
      columns.get(i).endSurvey(header.unnamed().get(i), reading);
    }
  }

  private RowHandler surveyor(CsvHeader header, Shape table) {
    for (int i = 0; i < columns.size(); i++) {
      columns.get(i).startSurvey(table.child(header.names().get(i)));
    }
    return row -> {
      for (int i = 0; i < Math.min(columns.size(), row.count()); i++) {
        columns.get(i).survey(row);
      }
    };
  }

  private void shareSpellings() {
    NumberSpelling.share(
        columns.stream().filter(CsvColumn::holdsNumbers).map(column -> column.numbers).toList());
  }

  @Override
  public void read(Schema schema) throws IOException {
    Frames frames = reading.begin(schema);
    pass(header -> new Store(requireNonNull(pass), header, schema, frames)).run();
    frames.flush();
  }

  private final class Store implements RowHandler {
    private final CsvPass source;
    private final CsvHeader header;
    private final Schema schema;
    private final Frames frames;
    private final int[] positions;
    private final boolean takesBytes;

    /** No later row can bring a new column or field, for which the first would be read again. */
    private final boolean schemaIsFinal;

    private final JsonValues json = new JsonValues(reading);

    Store(CsvPass source, CsvHeader header, Schema schema, Frames frames) {
      this.source = source;
      this.schema = schema;
      this.header = header;
      this.frames = frames;
      positions = positions(header, frames.root);
      boolean allKnown = Arrays.stream(positions).allMatch(position -> position >= 0);
      takesBytes = allKnown && reading.options.nullValues() == null;
      schemaIsFinal =
          allKnown
              && !reading.isSurveyed()
              && Arrays.stream(positions)
                  .noneMatch(position -> frames.root.children[position].type.isNestedType());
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
        if (!e.isAmbiguous() || reading.isSurveyed()) {
          throw e;
        }
        surveySpellings();
        readCell(column, cells, cell);
      }
    }

    /** What the rows before this one prove was noted as they were read. */
    private void surveySpellings() throws IOException {
      if (!source.isTheLast()) {
        reading.requireSurvey();
      }
      source.lookAhead(surveyor(header, Shape.ofTable(schema, false)));
      shareSpellings();
      reading.markSurveyed();
    }

    private void endRow() {
      frames.root.endStruct();
      if (frames.endRow()) {
        frames.flush();
        if (schemaIsFinal) {
          source.forgetRowsSoFar();
        }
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

  private CsvPass pass(Function<CsvHeader, RowHandler> handlerFor) throws IOException {
    CsvDialect layout = dialect();
    pass =
        new CsvPass(
            reading,
            layout,
            header -> {
              while (columns.size() < header.names().size()) {
                columns.add(new CsvColumn(columns.size(), reading.options, layout));
              }
              return handlerFor.apply(header);
            });
    return pass;
  }
}
