package dev.firn.control.tables;

import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.function.Supplier;
import org.apache.iceberg.exceptions.ValidationException;

/** Iceberg has the last word on what a table can be. This passes its objections to the caller. */
final class Definitions {
  private Definitions() {}

  static <T> T checked(TableName table, Supplier<T> definition) {
    try {
      return definition.get();
    } catch (ValidationException | IllegalArgumentException e) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, "Cannot define table " + table + ": " + e.getMessage(), e)
          .with("table", table.toString());
    }
  }
}
