package dev.firn.control.query;

import dev.firn.core.catalog.TablePointer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** Deals with the names that Firn allows and DuckDB reads another way. */
final class SandboxNames {
  private static final Set<String> CATALOGS = Set.of("memory", "system", "temp");
  private static final Set<String> SYSTEM_SCHEMAS = Set.of("information_schema", "pg_catalog");

  private SandboxNames() {}

  static void checkUsable(List<TablePointer> tables) {
    Map<String, TablePointer> seen = new HashMap<>();
    for (TablePointer table : tables) {
      if (SYSTEM_SCHEMAS.contains(fold(table.name().project()))) {
        throw new FirnException(
            ErrorCode.INVALID_QUERY, "SQL reserves the name of project " + table.name().project());
      }
      TablePointer other = seen.put(fold(table.name().toString()), table);
      if (other != null) {
        throw new FirnException(
            ErrorCode.INVALID_QUERY,
            "One query cannot read both %s and %s: SQL ignores case"
                .formatted(other.name(), table.name()));
      }
    }
  }

  /** Writes the catalog before each project that has the name of one of DuckDB's catalogs. */
  static String disambiguate(String sql, List<TableReference> references) {
    int[] offsets =
        references.stream()
            .filter(reference -> CATALOGS.contains(fold(reference.project())))
            .flatMapToInt(reference -> reference.offset().stream())
            .distinct()
            .sorted()
            .toArray();
    byte[] text = sql.getBytes(StandardCharsets.UTF_8);
    ByteArrayOutputStream rewritten = new ByteArrayOutputStream();
    int copied = 0;
    for (int offset : offsets) {
      String rest =
          new String(text, offset, Math.min(7, text.length - offset), StandardCharsets.UTF_8);
      // The statement was checked as it stood, so text goes in only right before such a name.
      if (CATALOGS.stream().anyMatch(fold(rest).replace("\"", "")::startsWith)) {
        rewritten.write(text, copied, offset - copied);
        rewritten.writeBytes(" memory.".getBytes(StandardCharsets.UTF_8));
        copied = offset;
      }
    }
    rewritten.write(text, copied, text.length - copied);
    return rewritten.toString(StandardCharsets.UTF_8);
  }

  private static String fold(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
