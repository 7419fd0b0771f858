package dev.firn.core.format;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** What the passes over one source share. */
final class Reading {
  private static final int MAX_WARNINGS = 20;
  static final String NO_VALUE = " has no value to take a type from";
  private static final String LEFT_OUT = NO_VALUE + ", so it is left out until one comes";

  final FormatOptions options;
  final RowSource source;
  private final RowTarget target;
  private final @Nullable FrameSink output;
  private final Set<String> warnings = new LinkedHashSet<>();
  private boolean surveyed;

  /** Ends a first pass that cannot go on without knowing the rest of the data. */
  static final class SurveyNeeded extends RuntimeException {
    private static final long serialVersionUID = 1;

    SurveyNeeded() {
      super(null, null, false, false);
    }
  }

  /** With no output, the source can only be surveyed. */
  Reading(FormatOptions options, RowSource source, RowTarget target, @Nullable FrameSink output) {
    this.options = options;
    this.source = source;
    this.target = target;
    this.output = output;
    Schema table = target.schema();
    if (isDelete() && (table == null || TableKey.columns(table).isEmpty())) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "Table " + target.name() + " has no key to delete rows by")
          .with("table", target.name().toString());
    }
  }

  boolean isDelete() {
    return target.operation() == Operation.DELETE;
  }

  boolean addsColumns() {
    return !isDelete() && (target.evolve() || target.schema() == null);
  }

  List<NestedField> tableColumns() {
    Schema table = target.schema();
    return table == null ? List.of() : table.columns();
  }

  /** Starts frames of the columns that the operation reads. */
  Frames begin(Schema schema) {
    List<NestedField> columns = schema.columns();
    if (isDelete()) {
      columns = TableKey.columns(schema);
    }
    FrameSink sink = Objects.requireNonNull(output);
    Frames frames = new Frames(columns, sink);
    if (target.operation() == Operation.MERGE) {
      frames.trackOmissions(TableKey.ids(schema));
    }
    for (FrameColumn column : frames.root.children) {
      List<String> allowed = target.allowed().byColumn().get(column.path);
      column.choices = allowed == null ? null : new Choices(allowed);
    }
    sink.begin(schema, frames.layout());
    return frames;
  }

  void markSurveyed() {
    surveyed = true;
    warnings.removeIf(warning -> warning.endsWith(LEFT_OUT));
  }

  boolean isSurveyed() {
    return surveyed;
  }

  void requireSurvey() {
    if (!surveyed) {
      throw new SurveyNeeded();
    }
  }

  /** Meets a field that has no column, and returns only if it may be passed over. */
  void unknownField(String path) {
    if (addsColumns()) {
      requireSurvey();
    }
    unknownNull(path);
  }

  /** The same for a null, which no survey would give a type. */
  void unknownNull(String path) {
    if (addsColumns()) {
      warn("Column " + Misfit.quote(path) + LEFT_OUT);
    } else if (!isDelete()) {
      throw new Misfit(
              ErrorCode.UNKNOWN_COLUMN,
              "the table has no such column and does not take new ones from data")
          .in(path);
    }
  }

  void warn(String warning) {
    if (warnings.size() < MAX_WARNINGS) {
      warnings.add(warning);
    }
  }

  List<String> warnings() {
    return List.copyOf(warnings);
  }
}
