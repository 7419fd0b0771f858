package dev.firn.control.query.worker;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Gives Iceberg's name for a DuckDB type. JDBC tells a nested type only as text. */
final class TypeNames {
  private static final Pattern LIST = Pattern.compile("(.*)\\[\\d*]", Pattern.DOTALL);
  private static final Pattern WITH_ARGUMENTS = Pattern.compile("(\\w+)\\((.*)\\)", Pattern.DOTALL);
  private static final Pattern FIELD =
      Pattern.compile("(?:\"((?:[^\"]++|\"\")*+)\"|(\\S+)) (.*)", Pattern.DOTALL);
  private static final Pattern PLAIN_NAME = Pattern.compile("[A-Za-z_]\\w*");

  private TypeNames() {}

  static String iceberg(String type) {
    Matcher list = LIST.matcher(type);
    if (list.matches()) {
      return "list<" + iceberg(list.group(1)) + ">";
    }
    Matcher composite = WITH_ARGUMENTS.matcher(type);
    if (!composite.matches()) {
      return primitive(type);
    }
    List<String> arguments = split(composite.group(2));
    return switch (composite.group(1)) {
      case "DECIMAL" -> "decimal(" + String.join(",", arguments) + ")";
      case "MAP" -> "map<" + iceberg(arguments.get(0)) + "," + iceberg(arguments.get(1)) + ">";
      case "STRUCT" ->
          arguments.stream().map(TypeNames::field).collect(Collectors.joining(",", "struct<", ">"));
      case "TUPLE" ->
          IntStream.range(0, arguments.size())
              .mapToObj(i -> "element" + (i + 1) + ":" + iceberg(arguments.get(i)))
              .collect(Collectors.joining(",", "struct<", ">"));
      default -> primitive(composite.group(1));
    };
  }

  private static String primitive(String type) {
    return switch (type) {
      case "TINYINT", "SMALLINT", "INTEGER", "UTINYINT", "USMALLINT" -> "int";
      case "BIGINT", "UINTEGER" -> "long";
      case "UBIGINT" -> "decimal(20,0)";
      case "HUGEINT", "UHUGEINT" -> "decimal(38,0)";
      case "VARCHAR", "ENUM" -> "string";
      case "BLOB" -> "binary";
      case "TIMESTAMP_S", "TIMESTAMP_MS" -> "timestamp";
      case "TIMESTAMP WITH TIME ZONE" -> "timestamptz";
      case "TIME WITH TIME ZONE" -> "timetz";
      case "\"NULL\"" -> "unknown";
      default -> type.toLowerCase(Locale.ROOT);
    };
  }

  private static String field(String text) {
    Matcher field = FIELD.matcher(text);
    if (!field.matches()) {
      return iceberg(text);
    }
    String name = field.group(1) != null ? field.group(1) : field.group(2);
    return (PLAIN_NAME.matcher(name).matches() ? name : '"' + name + '"')
        + ":"
        + iceberg(field.group(3));
  }

  /** Cuts at the commas that are outside quotes and parentheses. */
  private static List<String> split(String arguments) {
    List<String> parts = new ArrayList<>();
    int start = 0;
    int depth = 0;
    char quote = 0;
    for (int i = 0; i < arguments.length(); i++) {
      char c = arguments.charAt(i);
      if (quote != 0) {
        quote = c == quote ? 0 : quote;
      } else if (c == '"' || c == '\'') {
        quote = c;
      } else if (c == '(' || c == ')') {
        depth += c == '(' ? 1 : -1;
      } else if (c == ',' && depth == 0) {
        parts.add(arguments.substring(start, i).strip());
        start = i + 1;
      }
    }
    parts.add(arguments.substring(start).strip());
    return parts;
  }
}
