package dev.firn.control.qserv.mysql;

import java.io.IOException;
import java.io.InputStream;

/** Reads a file as MySQL's LOAD DATA does, in one pass and flat memory. */
public final class TextRows {
  private static final int BUFFER_BYTES = 128 << 10;

  private TextRows() {}

  public static void read(InputStream in, Dialect dialect, CharacterSet source, Load load)
      throws IOException {
    int columns = load.columns().size();
    LineScanner lines = new LineScanner(in, dialect, columns, BUFFER_BYTES);
    RowLoader rows =
        new RowLoader(load, column -> column.type.coercions().apply(source, column.characterSet));
    while (lines.next()) {
      storeFields(lines, columns, rows);
      int extra = lines.fields() - columns;
      if (extra > 1 || (extra == 1 && !lines.isBlank(columns))) {
        rows.dropExtraFields();
      }
      rows.endRow();
    }
    load.frames().finish();
  }

  private static void storeFields(LineScanner line, int columns, RowLoader rows) {
    for (int column = 0; column < columns; column++) {
      if (column >= line.fields()) {
        rows.storeMissing(column);
      } else if (line.isNull(column)) {
        rows.storeNull(column);
      } else {
        rows.store(column, line.buffer(), line.start(column), line.resolve(column));
      }
    }
  }
}
