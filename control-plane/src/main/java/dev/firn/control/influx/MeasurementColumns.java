package dev.firn.control.influx;

import static dev.firn.control.influx.BadLine.conflict;
import static dev.firn.control.influx.BadLine.quote;

import dev.firn.core.catalog.TableKey;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import dev.firn.core.format.FormatLimits;
import dev.firn.core.format.RowTarget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Fits points to a table's columns, and works out the new ones that they need. */
final class MeasurementColumns {
  static final int MAX_TAGS = 256;
  private static final Set<String> RESERVED_TAGS = Set.of("_measurement", "_field");

  /** The column of a tag or field. Its kind is null if no point can have its type. */
  static final class Column {
    final Types.NestedField field;
    final @Nullable Kind kind;
    private boolean used;

    private Column(Types.NestedField field) {
      this.field = field;
      kind =
          Arrays.stream(Kind.values())
              .filter(one -> (one == Kind.TAG) == TableKey.isLabel(field))
              .filter(one -> one.type.equals(field.type()))
              .findFirst()
              .orElse(null);
    }
  }

  private final RowTarget target;
  private final List<Column> columns = new ArrayList<>();
  private final Map<String, Column> byName = new HashMap<>();
  private final Map<String, Column> byFoldedName = new HashMap<>();
  private final List<Column> ofPoint = new ArrayList<>();
  private final int lastId;
  private @Nullable String measurement;
  private int tags;

  MeasurementColumns(RowTarget target) {
    this.target = target;
    Schema table = target.schema();
    lastId = table == null ? 2 : table.highestFieldId();
    if (table != null) {
      measurement = Measurements.nameOf(table).orElse(null);
      table.columns().stream().filter(field -> !isTime(field.name())).forEach(this::add);
    }
  }

  /** Takes the point's columns, or throws and changes nothing. */
  void admit(Point point) throws BadLine {
    checkMeasurement(point.measurement);
    int before = columns.size();
    ofPoint.clear();
    try {
      for (int entry = 0; entry < point.size(); entry++) {
        ofPoint.add(columnFor(point, entry));
      }
    } catch (BadLine e) {
      while (columns.size() > before) {
        removeLast();
      }
      throw e;
    }
    measurement = point.measurement;
    ofPoint.forEach(column -> column.used = true);
  }

  /** The columns of the admitted points, without the two of time. */
  List<Column> used() {
    return columns.stream().filter(column -> column.used).toList();
  }

  /** The table's schema with the new columns. Needs an admitted point. */
  Schema schema() {
    Schema table = target.schema();
    List<Types.NestedField> present =
        table == null
            ? Measurements.timeColumns(Objects.requireNonNull(measurement))
            : table.columns();
    List<Types.NestedField> added =
        columns.stream()
            .map(column -> column.field)
            .filter(field -> field.fieldId() > lastId)
            .toList();
    return table != null && added.isEmpty()
        ? table
        : new Schema(Stream.concat(present.stream(), added.stream()).toList());
  }

  private void checkMeasurement(String name) throws BadLine {
    if (name.equals(measurement)) {
      return;
    }
    if (measurement != null || target.schema() != null) {
      throw conflict(
          "measurement "
              + quote(name)
              + " needs table "
              + target.name()
              + ", which "
              + (measurement == null
                  ? "is not a measurement"
                  : "holds measurement " + quote(measurement)));
    }
  }

  private Column columnFor(Point point, int entry) throws BadLine {
    String name = point.name(entry);
    Kind kind = point.kind(entry);
    Column column = byName.get(name);
    if (column == null) {
      checkCanAdd(name, kind, point.measurement);
      int id = lastId + 1 + columns.size();
      return add(
          kind == Kind.TAG
              ? TableKey.label(id, name)
              : Types.NestedField.optional(id, name, kind.type));
    }
    if (column.kind != kind) {
      throw mismatch(column, kind, point.measurement);
    }
    List<String> allowed = target.allowed().byColumn().get(name);
    if (allowed != null && !allowed.contains(point.spell(entry))) {
      throw conflict(
          "column " + quote(name) + " does not allow the value " + quote(point.spell(entry)));
    }
    return column;
  }

  private static BadLine mismatch(Column column, Kind sent, String measurement) {
    String place = quote(column.field.name()) + " on measurement " + quote(measurement);
    if (sent == Kind.TAG || column.kind == Kind.TAG) {
      return conflict("field type conflict: " + place + " cannot be both a tag and a field");
    }
    String existing =
        column.kind == null ? ColumnTypes.format(column.field.type()) : column.kind.word;
    return conflict(
        "field type conflict: input field "
            + place
            + " is type "
            + sent.word
            + ", already exists as type "
            + existing);
  }

  private void checkCanAdd(String name, Kind kind, String measurement) throws BadLine {
    String what =
        (kind == Kind.TAG ? "tag " : "field ")
            + quote(name)
            + " on measurement "
            + quote(measurement);
    if (isTime(fold(name)) || (kind == Kind.TAG && RESERVED_TAGS.contains(name))) {
      throw conflict(what + " has a reserved name");
    }
    Column twin = byFoldedName.get(fold(name));
    if (twin != null) {
      throw conflict(
          what
              + " differs only by case from "
              + quote(twin.field.name())
              + ", and SQL could not tell them apart");
    }
    try {
      ColumnTypes.checkName(name);
    } catch (FirnException e) {
      throw conflict(String.valueOf(e.getMessage()));
    }
    if (!target.evolve()) {
      throw conflict(what + " is new, and the table takes no new columns");
    }
    if (kind == Kind.TAG && tags >= MAX_TAGS) {
      throw new BadLine(
          BadLine.Fault.SCHEMA_LIMIT, what + " is over the limit of " + MAX_TAGS + " tags");
    }
    if (columns.size() + 2 >= FormatLimits.MAX_COLUMNS) {
      throw new BadLine(
          BadLine.Fault.SCHEMA_LIMIT,
          what + " is over the limit of " + FormatLimits.MAX_COLUMNS + " columns");
    }
  }

  private Column add(Types.NestedField field) {
    Column column = new Column(field);
    columns.add(column);
    byName.put(field.name(), column);
    byFoldedName.put(fold(field.name()), column);
    tags += column.kind == Kind.TAG ? 1 : 0;
    return column;
  }

  private void removeLast() {
    Column column = columns.remove(columns.size() - 1);
    byName.remove(column.field.name());
    byFoldedName.remove(fold(column.field.name()));
    tags -= column.kind == Kind.TAG ? 1 : 0;
  }

  private static boolean isTime(String name) {
    return name.equals(Measurements.TIME) || name.equals(Measurements.TIME_NS);
  }

  private static String fold(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
