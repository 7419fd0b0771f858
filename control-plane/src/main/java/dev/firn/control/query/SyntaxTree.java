package dev.firn.control.query;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * A statement as DuckDB's own parser sees it, checked to be one query that only reads tables.
 *
 * <p>The sandbox keeps a query from every file but its tables' own. It would not stop a COPY onto
 * those, which can hide inside a WITH, nor the functions and views that print their paths.
 */
final class SyntaxTree {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String ONLY_QUERIES =
      "Only a query can run here: SELECT, WITH, VALUES, DESCRIBE, SUMMARIZE or SHOW TABLES";
  private static final Set<String> READING_NODES =
      Set.of("SELECT_NODE", "SET_OPERATION_NODE", "CTE_NODE", "RECURSIVE_CTE_NODE");
  private static final List<String> TABLE_FUNCTIONS =
      List.of("range", "generate_series", "unnest", "json_each", "json_tree");
  private static final Pattern INTROSPECTING_FUNCTIONS =
      Pattern.compile(
          "current_setting|json_serialize_plan|get_block_size|write_log|format_type|pg_get_.*");

  /** What DuckDB would take for a file or one of its own views, if the WITH were out of scope. */
  private static final Pattern RESERVED_NAMES =
      Pattern.compile("(duckdb|pragma|sqlite|pg)_.*|.*[./\\\\].*", Pattern.DOTALL);

  private final JsonNode root;
  private final List<TableReference> tables = new ArrayList<>();
  private final Set<String> definedNames = new HashSet<>();
  private final List<String> bareNames = new ArrayList<>();

  private SyntaxTree(JsonNode root) {
    this.root = root;
  }

  /** Reads the row that answers a parse request. */
  static SyntaxTree read(String row) {
    JsonNode parsed;
    try {
      parsed = JSON.readTree(JSON.readTree(row).path(0).asText());
    } catch (StreamConstraintsException e) {
      throw invalid("The query is nested too deeply");
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
    if (parsed.path("error").asBoolean()) {
      throw parseFailure(parsed);
    }
    JsonNode statements = parsed.path("statements");
    if (statements.size() != 1) {
      throw invalid("Send exactly one statement; this has " + statements.size());
    }
    return new SyntaxTree(statements.path(0).path("node"));
  }

  /** The SHOW or DESCRIBE that is the whole statement, or else a missing node. */
  JsonNode command() {
    JsonNode from = root.path("from_table");
    return isImplied(root) && from.path("type").asText().equals("SHOW_REF")
        ? from
        : JSON.missingNode();
  }

  /** Tells a SELECT that the parser made up, as for {@code DESCRIBE t}, from a written one. */
  static boolean isImplied(JsonNode select) {
    JsonNode star = select.path("select_list").path(0);
    Set<String> parts = new HashSet<>();
    select.fieldNames().forEachRemaining(parts::add);
    return star.path("type").asText().equals("STAR")
        && !star.has("query_location")
        && select.path("cte_map").isEmpty()
        && Set.of("type", "cte_map", "select_list", "from_table", "aggregate_handling")
            .containsAll(parts);
  }

  /** Checks the whole statement, and returns the tables that it names. */
  List<TableReference> checkedTables() {
    visit(root);
    for (String name : bareNames) {
      String folded = name.toLowerCase(Locale.ROOT);
      if (!definedNames.contains(folded) || RESERVED_NAMES.matcher(folded).matches()) {
        throw notATable(name);
      }
    }
    return List.copyOf(tables);
  }

  static TableReference reference(JsonNode baseTable) {
    List<String> path = path(baseTable);
    if (path.size() != 2) {
      throw notATable(String.join(".", path));
    }
    JsonNode offset = baseTable.path("query_location");
    return new TableReference(
        path.get(0),
        path.get(1),
        offset.isInt() ? OptionalInt.of(offset.asInt()) : OptionalInt.empty());
  }

  private void visit(JsonNode node) {
    String type = node.path("type").asText();
    if (type.endsWith("_NODE") && !READING_NODES.contains(type)) {
      throw invalid(ONLY_QUERIES);
    }
    switch (type) {
      case "BASE_TABLE" -> visitTable(node);
      case "TABLE_FUNCTION" -> checkTableFunction(functionName(node.path("function")));
      case "SHOW_REF" -> {
        if (!node.has("query")) {
          throw invalid("SHOW takes TABLES, TABLES FROM project or SCHEMAS, as a whole statement");
        }
      }
      default -> {}
    }
    if (INTROSPECTING_FUNCTIONS.matcher(functionName(node)).matches()) {
      throw invalid("The function " + functionName(node) + " is not available");
    }
    for (JsonNode definition : node.path("cte_map").path("map")) {
      definedNames.add(definition.path("key").asText().toLowerCase(Locale.ROOT));
    }
    node.forEach(this::visit);
  }

  private void visitTable(JsonNode table) {
    if (table.has("at_clause")) {
      throw invalid("AT is not supported: a query reads the latest commit");
    }
    List<String> path = path(table);
    if (path.size() == 1) {
      bareNames.add(path.get(0));
    } else {
      tables.add(reference(table));
    }
  }

  private static void checkTableFunction(String name) {
    if (!TABLE_FUNCTIONS.contains(name)) {
      throw invalid(
          "The table function " + name + " is not available; these are: " + TABLE_FUNCTIONS);
    }
  }

  private static String functionName(JsonNode node) {
    return node.path("function_name").asText().toLowerCase(Locale.ROOT);
  }

  private static List<String> path(JsonNode table) {
    List<String> path = new ArrayList<>();
    table.path("qualified_name").path("path").forEach(part -> path.add(part.asText()));
    return path;
  }

  private static FirnException parseFailure(JsonNode error) {
    if (!error.path("error_type").asText().equals("parser")) {
      return invalid(ONLY_QUERIES);
    }
    String message = error.path("error_message").asText();
    if (message.startsWith("Max expression depth")) {
      return invalid("The query is nested too deeply");
    }
    String hint = message.endsWith("\"-\"") ? "; put a name with a hyphen in double quotes" : "";
    if (!error.has("position")) {
      return invalid("Cannot parse the query: " + message + hint);
    }
    int position = error.path("position").asInt() + 1;
    return invalid("Cannot parse the query at character " + position + ": " + message + hint)
        .with("position", position);
  }

  private static FirnException notATable(String name) {
    return invalid("'" + name + "' is not a table: name one as project.table").with("table", name);
  }

  private static FirnException invalid(String message) {
    return new FirnException(ErrorCode.INVALID_QUERY, message);
  }
}
