package dev.firn.control.query;

import static dev.firn.control.query.worker.SqlText.string;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.history.History;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.format.ColumnTypes;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.Schema;

/** Answers SHOW and DESCRIBE from Firn's catalog, as queries over constants. */
final class CatalogCommands {
  private CatalogCommands() {}

  /** Gives nothing for any other statement, such as the DESCRIBE of a query. */
  static Optional<String> answer(JsonNode command, VisibleTables visible, History.View past) {
    JsonNode query = command.path("query");
    boolean ofTable =
        SyntaxTree.isImplied(query)
            && query.path("from_table").path("type").asText().equals("BASE_TABLE");
    return switch (command.path("show_type").asText()) {
      case "SHOW_FROM" -> Optional.of(tables(visible.in(command.path("schema_name").asText())));
      case "SHOW_SPECIAL" ->
          switch (command.path("table_name").asText()) {
            case "\"tables\"", "__show_tables_expanded" -> Optional.of(tables(visible.all()));
            case "\"schemas\"", "\"databases\"" -> Optional.of(projects(visible.all()));
            default -> Optional.empty();
          };
      case "DESCRIBE", "SHOW" ->
          ofTable
              ? Optional.of(
                  columns(
                      past.read(visible.resolve(SyntaxTree.reference(query.path("from_table"))))
                          .schema()))
              : Optional.empty();
      default -> Optional.empty();
    };
  }

  private static String tables(List<TablePointer> tables) {
    return select(
        "project VARCHAR, name VARCHAR",
        tables.stream().map(t -> string(t.name().project()) + ", " + string(t.name().table())));
  }

  private static String projects(List<TablePointer> tables) {
    return select(
        "project VARCHAR", tables.stream().map(t -> string(t.name().project())).distinct());
  }

  private static String columns(Schema schema) {
    return select(
        "name VARCHAR, type VARCHAR, required BOOLEAN, key BOOLEAN",
        schema.columns().stream()
            .map(
                column ->
                    "%s, %s, %s, %s"
                        .formatted(
                            string(column.name()),
                            string(ColumnTypes.format(column.type())),
                            column.isRequired(),
                            TableKey.includes(schema, column))));
  }

  private static String select(String columns, Stream<String> rows) {
    return "SELECT unnest([%s]::STRUCT(%s)[], recursive := true)"
        .formatted(rows.map(row -> "row(" + row + ")").collect(Collectors.joining(", ")), columns);
  }
}
