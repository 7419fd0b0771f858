package dev.firn.control.tables;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import dev.firn.core.format.FormatLimits;
import jakarta.validation.constraints.NotNull;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/**
 * A column as the API spells it.
 *
 * @param allowed the only values that it takes
 */
record ColumnDefinition(
    @NotNull String name,
    @NotNull String type,
    @Nullable Boolean required,
    @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable List<@NotNull Object> allowed) {
  private static final int MAX_ALLOWED = 1_000;

  static ColumnDefinition of(Types.NestedField field, AllowedValues values) {
    List<String> allowed = values.byColumn().get(field.name());
    boolean text = field.type().typeId() == Type.TypeID.STRING;
    return new ColumnDefinition(
        field.name(),
        ColumnTypes.format(field.type()),
        field.isRequired(),
        allowed == null
            ? null
            : allowed.stream().<Object>map(one -> text ? one : Long.valueOf(one)).toList());
  }

  Type parseType(IntSupplier nextId) {
    try {
      return ColumnTypes.parse(type, nextId);
    } catch (FirnException e) {
      throw e.with("column", name);
    }
  }

  /** The other columns' allowed values with this one's. */
  AllowedValues addAllowedTo(AllowedValues others) {
    if (allowed == null) {
      return others;
    }
    Type.TypeID id = parseType(new AtomicInteger()::incrementAndGet).typeId();
    if (allowed.isEmpty()
        || allowed.size() > MAX_ALLOWED
        || !allowed.stream().allMatch(value -> isOfType(value, id))) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "Column %s: allowed is for a string, int or long column, and lists 1 to %d values of its type"
                  .formatted(name, MAX_ALLOWED))
          .with("column", name);
    }
    return others.with(name, allowed.stream().map(Object::toString).distinct().toList());
  }

  private static boolean isOfType(Object value, Type.TypeID type) {
    return switch (type) {
      case STRING -> value instanceof String;
      case INTEGER -> value instanceof Integer;
      case LONG -> value instanceof Integer || value instanceof Long;
      default -> false;
    };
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
