package dev.firn.core.format;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.Schema;
import org.apache.iceberg.exceptions.ValidationException;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** What is known of a column's type: from the table, and for what is new, from a survey. */
final class Shape {
  /** What the values are; {@code UNKNOWN} while all are null. */
  enum Kind {
    UNKNOWN,
    SCALAR,
    LIST,
    MAP,
    STRUCT
  }

  /** Works out a scalar column's type once its values have been seen. */
  interface Guess {
    Type type();

    default boolean sawValue() {
      return true;
    }

    /** If the type is numeric and was found from the values, those values. */
    default @Nullable NumberRange range() {
      return null;
    }
  }

  final String path;
  private final String name;
  private final int depth;
  private final boolean grows;
  private final AtomicInteger count;
  private final @Nullable NestedField existing;
  private final Map<String, Shape> children = new LinkedHashMap<>();
  private final List<Guess> ofEarlierSources = new ArrayList<>();
  private Kind kind = Kind.UNKNOWN;
  private @Nullable Guess guess;

  private Shape(
      String name,
      String path,
      int depth,
      boolean grows,
      AtomicInteger count,
      @Nullable NestedField existing) {
    this.name = name;
    this.path = path;
    this.depth = depth;
    this.grows = grows;
    this.count = count;
    this.existing = existing;
  }

  static Shape ofTable(@Nullable Schema table, boolean grows) {
    Shape root = new Shape("", "", 0, grows, new AtomicInteger(), null);
    root.adopt(table == null ? Types.StructType.of() : table.asStruct());
    return root;
  }

  private void adopt(Type type) {
    kind =
        switch (type.typeId()) {
          case STRUCT -> Kind.STRUCT;
          case LIST -> Kind.LIST;
          case MAP -> Kind.MAP;
          default -> Kind.SCALAR;
        };
    if (type.isNestedType()) {
      for (NestedField field : type.asNestedType().fields()) {
        addChild(field.name(), field).adopt(field.type());
      }
    }
  }

  private Shape addChild(String childName, @Nullable NestedField field) {
    Shape child =
        new Shape(
            childName,
            path.isEmpty() ? childName : path + "." + childName,
            depth + 1,
            grows,
            count,
            field);
    count.incrementAndGet();
    children.put(ColumnTypes.fold(childName), child);
    return child;
  }

  Kind kind() {
    return kind;
  }

  /** The type in the table, or null for something new. */
  @Nullable Type existingType() {
    return existing == null ? null : existing.type();
  }

  /** Notes a value of a kind, and says whether there is anything to learn from looking into it. */
  boolean expect(Kind seen) {
    if (existing != null) {
      return kind == seen && seen != Kind.SCALAR;
    }
    if (kind != Kind.UNKNOWN && kind != seen) {
      throw Misfit.mismatch("is " + describe(seen) + ", where an earlier row has " + describe(kind))
          .in(path);
    }
    kind = seen;
    return true;
  }

  private static String describe(Kind kind) {
    return kind == Kind.SCALAR ? "a single value" : kind == Kind.LIST ? "an array" : "an object";
  }

  @Nullable Guess guess() {
    return guess;
  }

  void setGuess(Guess scalar) {
    guess = scalar;
  }

  /**
   * A struct's field, a list's "element", or a map's "key" or "value". It is added if it is new,
   * unless the table takes no new columns.
   */
  @Nullable Shape child(String childName) {
    Shape child = children.get(ColumnTypes.fold(childName));
    if (child != null || !grows) {
      return child;
    }
    try {
      ColumnTypes.checkName(childName);
    } catch (FirnException e) {
      throw new Misfit(e.code(), String.valueOf(e.getMessage()));
    }
    child = addChild(childName, null);
    if (count.get() > FormatLimits.MAX_COLUMNS) {
      throw Misfit.overLimit("the number of columns", FormatLimits.MAX_COLUMNS, count.get());
    }
    if (child.depth > FormatLimits.MAX_NESTING) {
      throw Misfit.overLimit("the nesting", FormatLimits.MAX_NESTING, child.depth).in(child.path);
    }
    return child;
  }

  /** Sets aside the guesses so far, so that another source can be surveyed. */
  void endSource() {
    if (guess != null) {
      ofEarlierSources.add(guess);
      guess = null;
    }
    children.values().forEach(Shape::endSource);
  }

  boolean hasColumns() {
    return !fields(new AtomicInteger()).isEmpty();
  }

  /** The table's own schema if nothing is new. */
  Schema toSchema(@Nullable Schema table) {
    AtomicInteger lastId = new AtomicInteger(table == null ? 0 : table.highestFieldId());
    List<NestedField> columns = fields(lastId);
    if (columns.isEmpty()) {
      throw new Misfit(
          ErrorCode.INVALID_ARGUMENT,
          "the table does not exist, and the data has no value to take its columns from");
    }
    if (table != null && columns.equals(table.columns())) {
      return table;
    }
    try {
      return new Schema(columns, table == null ? Set.of() : table.identifierFieldIds());
    } catch (ValidationException e) {
      throw new Misfit(
          ErrorCode.INVALID_ARGUMENT,
          "a name with a dot is also the path of a nested field: " + e.getMessage());
    }
  }

  /** Leaves out what has no type yet. */
  private List<NestedField> fields(AtomicInteger lastId) {
    List<NestedField> fields = new ArrayList<>();
    for (Shape child : children.values()) {
      Type type = child.type(lastId);
      if (type != null) {
        fields.add(
            child.existing != null
                ? NestedField.from(child.existing).ofType(type).build()
                : NestedField.optional(lastId.incrementAndGet(), child.name, type));
      }
    }
    return fields;
  }

  private @Nullable Type type(AtomicInteger lastId) {
    List<NestedField> fields = fields(lastId);
    return switch (kind) {
      case UNKNOWN -> null;
      case SCALAR -> scalarType();
      case STRUCT -> fields.isEmpty() ? existingType() : Types.StructType.of(fields);
      case LIST -> fields.isEmpty() ? null : list(fields.get(0));
      case MAP -> fields.size() < 2 ? null : map(fields.get(0), fields.get(1));
    };
  }

  private @Nullable Type scalarType() {
    if (guess != null) {
      return guess.type();
    }
    return ofEarlierSources.isEmpty() ? existingType() : CommonType.of(ofEarlierSources);
  }

  private static Type list(NestedField element) {
    return element.isOptional()
        ? Types.ListType.ofOptional(element.fieldId(), element.type())
        : Types.ListType.ofRequired(element.fieldId(), element.type());
  }

  private static Type map(NestedField key, NestedField value) {
    return value.isOptional()
        ? Types.MapType.ofOptional(key.fieldId(), value.fieldId(), key.type(), value.type())
        : Types.MapType.ofRequired(key.fieldId(), value.fieldId(), key.type(), value.type());
  }
}
