package dev.firn.control.tables;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import dev.firn.core.format.FormatLimits;
import jakarta.validation.constraints.NotNull;
import java.util.List;
import java.util.function.IntSupplier;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** A column as the API spells it. */
record Column(@NotNull String name, @NotNull String type, @Nullable Boolean required) {

  static Column of(Types.NestedField field) {
    return new Column(field.name(), ColumnTypes.format(field.type()), field.isRequired());
  }

  Type parseType(IntSupplier nextId) {
    try {
      return ColumnTypes.parse(type, nextId);
    } catch (FirnException e) {
      throw e.with("column", name);
    }
  }

  /** Most engines ignore case in names, so two that differ only by it could not be told apart. */
  void checkFitsBeside(List<Types.NestedField> others, ErrorCode ifTaken) {
    ColumnTypes.checkName(name);
    if (others.size() >= FormatLimits.MAX_COLUMNS) {
      throw FirnException.limitExceeded(
          "The number of columns", FormatLimits.MAX_COLUMNS, others.size() + 1L);
    }
    for (Types.NestedField other : others) {
      if (other.name().equalsIgnoreCase(name)) {
        throw new FirnException(ifTaken, "There is already a column " + other.name())
            .with("column", name);
      }
    }
  }
}
