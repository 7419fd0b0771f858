package dev.firn.control.qserv.mysql;

import dev.firn.core.format.FrameWriter;
import dev.firn.core.format.FrameWriter.Values;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Stores fields in the columns of a frame with LOAD DATA's coercions and warnings. */
final class RowLoader {
  private final MysqlColumn[] columns;
  private final Coercion[] coercions;
  private final Values[] values;
  private final Load load;
  private final MysqlWarnings warnings;
  private final long startMicros = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
  private long row = 1;

  RowLoader(Load load, Function<MysqlColumn, Coercion> coercion) {
    List<MysqlColumn> all = load.columns();
    FrameWriter frames = load.frames();
    this.load = load;
    columns = all.toArray(MysqlColumn[]::new);
    coercions = all.stream().map(coercion).toArray(Coercion[]::new);
    values = IntStream.range(0, all.size()).mapToObj(frames::column).toArray(Values[]::new);
    warnings = new MysqlWarnings(load.tally());
  }

  /** The number of the row being stored, from 1. */
  long row() {
    return row;
  }

  void store(int column, byte[] bytes, int from, int to) {
    Fit fit = coercions[column].store(bytes, from, to, values[column]);
    if (fit != Fit.EXACT) {
      warnings.misfit(fit, columns[column], row, bytes, from, to);
    }
  }

  void storeNull(int column) {
    if (!columns[column].notNull) {
      values[column].addNull();
    } else if (columns[column].isTimestamp()) {
      ((TimeCoercion) coercions[column]).addMicros(startMicros, values[column]);
    } else {
      coercions[column].storeZero(values[column]);
      warnings.nullRefused(columns[column], row);
    }
  }

  void storeMissing(int column) {
    if (columns[column].defaultsToNull) {
      values[column].addNull();
    } else {
      coercions[column].storeZero(values[column]);
    }
    warnings.shortRow(row);
  }

  void dropExtraFields() {
    warnings.longRow(row);
  }

  void endRow() {
    load.beforeRowEnd().run();
    load.frames().endRow();
    row++;
  }
}
