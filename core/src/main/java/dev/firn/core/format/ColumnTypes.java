package dev.firn.core.format;

import com.google.common.base.CharMatcher;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;

/** Column types as users write them, such as {@code list<struct<a:int,b:decimal(9,2)>>}. */
public final class ColumnTypes {
  private static final Map<String, Type> PRIMITIVES =
      Stream.<Type>of(
              Types.BooleanType.get(),
              Types.IntegerType.get(),
              Types.LongType.get(),
              Types.FloatType.get(),
              Types.DoubleType.get(),
              Types.DateType.get(),
              Types.TimeType.get(),
              Types.TimestampType.withoutZone(),
              Types.TimestampType.withZone(),
              Types.StringType.get(),
              Types.UUIDType.get(),
              Types.BinaryType.get())
          .collect(Collectors.toUnmodifiableMap(Type::toString, type -> type));
  private static final String PUNCTUATION = "<>(),:`";

  private final String text;
  private final IntSupplier nextId;
  private int position;
  private int fields;

  private ColumnTypes(String text, IntSupplier nextId) {
    this.text = text;
    this.nextId = nextId;
  }

  /** Nested fields, list elements and map values are optional. */
  public static Type parse(String text, IntSupplier nextId) {
    ColumnTypes parser = new ColumnTypes(text, nextId);
    Type type = parser.type(1);
    if (!text.substring(parser.position).isBlank()) {
      throw parser.invalid("there is text after the type");
    }
    return type;
  }

  public static String format(Type type) {
    return switch (type.typeId()) {
      case DECIMAL -> type.toString().replace(" ", "");
      case LIST -> "list<" + format(type.asListType().elementType()) + ">";
      case MAP ->
          "map<"
              + format(type.asMapType().keyType())
              + ","
              + format(type.asMapType().valueType())
              + ">";
      case STRUCT ->
          type.asStructType().fields().stream()
              .map(field -> formatName(field.name()) + ":" + format(field.type()))
              .collect(Collectors.joining(",", "struct<", ">"));
      default -> type.toString();
    };
  }

  public static void checkName(String column) {
    boolean unprintable =
        column
            .codePoints()
            .anyMatch(
                c -> Character.isISOControl(c) || Character.getType(c) == Character.SURROGATE);
    if (column.isBlank() || column.length() > FormatLimits.MAX_NAME_LENGTH || unprintable) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              Misfit.quote(column)
                  + " is not a column name: a name has 1 to "
                  + FormatLimits.MAX_NAME_LENGTH
                  + " printable characters, not all spaces")
          .with("column", Misfit.shorten(column));
    }
  }

  /** Names with the same fold are one column, since SQL engines cannot tell them apart. */
  static String fold(String name) {
    return name.toLowerCase(Locale.ROOT);
  }

  private static String formatName(String name) {
    boolean plain = CharMatcher.anyOf(PUNCTUATION).or(CharMatcher.whitespace()).matchesNoneOf(name);
    return plain ? name : "`" + name.replace("`", "``") + "`";
  }

  private Type type(int depth) {
    FormatLimits.check("The nesting of a type", FormatLimits.MAX_NESTING, depth);
    FormatLimits.check("The number of fields in a type", FormatLimits.MAX_COLUMNS, ++fields);
    String name = fold(word());
    return switch (name) {
      case "decimal" -> decimal();
      case "list" -> list(depth);
      case "map" -> map(depth);
      case "struct" -> struct(depth);
      default -> {
        Type type = PRIMITIVES.get(name);
        if (type == null) {
          throw invalid(
              "the types are "
                  + String.join(", ", new TreeSet<>(PRIMITIVES.keySet()))
                  + ", decimal(p,s), list<T>, map<K,V> and struct<name:T>");
        }
        yield type;
      }
    };
  }

  private Type decimal() {
    expect('(');
    int precision = digits();
    expect(',');
    int scale = digits();
    expect(')');
    if (precision < 1 || precision > Numbers.MAX_PRECISION || scale > precision) {
      throw invalid("a decimal's precision is from 1 to 38, and its scale at most the precision");
    }
    return Types.DecimalType.of(precision, scale);
  }

  private int digits() {
    String word = word();
    if (!word.matches("[0-9]{1,9}")) {
      throw invalid("expected a number, as in decimal(9,2)");
    }
    return Integer.parseInt(word);
  }

  private Type list(int depth) {
    expect('<');
    Type list = Types.ListType.ofOptional(nextId.getAsInt(), type(depth + 1));
    expect('>');
    return list;
  }

  private Type map(int depth) {
    expect('<');
    Type key = type(depth + 1);
    if (key.isNestedType()) {
      throw invalid("a map's key cannot be a list, map or struct");
    }
    expect(',');
    Type value = type(depth + 1);
    expect('>');
    return Types.MapType.ofOptional(nextId.getAsInt(), nextId.getAsInt(), key, value);
  }

  private Type struct(int depth) {
    expect('<');
    List<NestedField> members = new ArrayList<>();
    Set<String> names = new HashSet<>();
    do {
      String name = accept('`') ? quotedName() : word();
      checkName(name);
      if (!names.add(fold(name))) {
        throw invalid("the field " + Misfit.quote(name) + " appears twice");
      }
      expect(':');
      members.add(NestedField.optional(nextId.getAsInt(), name, type(depth + 1)));
    } while (accept(','));
    expect('>');
    return Types.StructType.of(members);
  }

  private String quotedName() {
    StringBuilder name = new StringBuilder();
    while (position < text.length()) {
      char next = text.charAt(position++);
      if (next == '`') {
        if (!text.startsWith("`", position)) {
          return name.toString();
        }
        position++;
      }
      name.append(next);
    }
    throw invalid("a name's closing ` is missing");
  }

  private String word() {
    int start = position;
    while (position < text.length() && PUNCTUATION.indexOf(text.charAt(position)) < 0) {
      position++;
    }
    return text.substring(start, position).strip();
  }

  private boolean accept(char expected) {
    while (position < text.length() && Character.isWhitespace(text.charAt(position))) {
      position++;
    }
    if (position == text.length() || text.charAt(position) != expected) {
      return false;
    }
    position++;
    return true;
  }

  private void expect(char expected) {
    if (!accept(expected)) {
      throw invalid("expected '" + expected + "' at character " + (position + 1));
    }
  }

  private FirnException invalid(String reason) {
    return new FirnException(
            ErrorCode.UNSUPPORTED_TYPE, Misfit.quote(text) + " is not a column type: " + reason)
        .with("type", Misfit.shorten(text));
  }
}
