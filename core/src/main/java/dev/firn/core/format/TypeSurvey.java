package dev.firn.core.format;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import java.util.List;
import org.apache.iceberg.Schema;

/** Works out the columns of a new table from several sources, so that it can take them all. */
public final class TypeSurvey {
  private final TableName table;
  private final Shape shape = Shape.ofTable(null, /* grows= */ true);

  public TypeSurvey(TableName table) {
    this.table = table;
  }

  /** Reads the source to its end, unless its start states its types. Returns warnings. */
  public List<String> add(RowFormat format, FormatOptions options, RowSource source) {
    // A header is matched with the columns so far, as it will be with the table's.
    Schema soFar = shape.hasColumns() ? schema() : null;
    RowTarget target = new RowTarget(table, soFar, /* evolve= */ true, Operation.WRITE);
    Reading reading = new Reading(options, source, target, null);
    Misfit.refusing(
        table,
        () -> {
          RowReader.of(format, reading).survey(shape);
          return shape;
        });
    shape.endSource();
    // Another source may have the values that this one lacks.
    return reading.warnings().stream()
        .filter(warning -> !warning.contains(Reading.NO_VALUE))
        .toList();
  }

  /** False while no source has shown a column's type. */
  public boolean hasColumns() {
    return shape.hasColumns();
  }

  public Schema schema() {
    return Misfit.refusing(table, () -> shape.toSchema(null));
  }
}
