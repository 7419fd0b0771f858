package dev.firn.core.format;

import static dev.firn.core.format.ParquetFile.require;

import dev.firn.core.error.ErrorCode;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.SchemaElement;

/**
 * A field of a Parquet schema, with the groups that only spell a list or a map taken out.
 *
 * @param definition the level from which the field is not null; one more, and a list has elements
 * @param repetition the level of the lists around it; one more, and a list goes on
 * @param leaves the positions of the columns that store it
 */
record ParquetField(
    SchemaElement element,
    ArrowColumn column,
    int definition,
    int repetition,
    List<Integer> leaves,
    List<ParquetField> children) {
  /** A list takes two groups. */
  private static final int MAX_DEPTH = 2 * FormatLimits.MAX_NESTING + 1;

  /** An element as the file has it. */
  private record Node(SchemaElement element, List<Node> children, List<Integer> leaves) {
    boolean is(FieldRepetitionType repetition) {
      return element.repetition_type == repetition;
    }
  }

  static ParquetField root(List<SchemaElement> schema) {
    if (schema.size() > 3 * FormatLimits.MAX_COLUMNS) {
      throw Misfit.overLimit("the number of columns", FormatLimits.MAX_COLUMNS, schema.size());
    }
    Iterator<SchemaElement> elements = schema.iterator();
    Node root = parse(elements, 0, new AtomicInteger());
    require(!elements.hasNext() && !root.children.isEmpty(), "its schema is not a tree");
    return struct(root, 0, 0);
  }

  static Misfit unsupported(String type) {
    return new Misfit(ErrorCode.UNSUPPORTED_TYPE, "a table cannot hold the Parquet type " + type);
  }

  private static Node parse(Iterator<SchemaElement> elements, int depth, AtomicInteger leafCount) {
    require(elements.hasNext(), "its schema ends early");
    if (depth > MAX_DEPTH) {
      throw Misfit.overLimit("the nesting", FormatLimits.MAX_NESTING, depth);
    }
    SchemaElement element = elements.next();
    if (element.num_children <= 0) {
      require(element.isSetType(), "a field has neither a type nor fields");
      return new Node(element, List.of(), List.of(leafCount.getAndIncrement()));
    }
    List<Node> children = new ArrayList<>();
    for (int i = 0; i < element.num_children; i++) {
      children.add(parse(elements, depth + 1, leafCount));
    }
    return new Node(
        element, children, children.stream().flatMap(child -> child.leaves.stream()).toList());
  }

  private static ParquetField field(Node node, int definition, int repetition) {
    try {
      if (node.is(FieldRepetitionType.REPEATED)) {
        return list(node, definition, repetition, value(node, definition + 1, repetition + 1));
      }
      return value(node, definition + (node.is(FieldRepetitionType.OPTIONAL) ? 1 : 0), repetition);
    } catch (Misfit e) {
      throw e.in(node.element.name);
    }
  }

  private static ParquetField value(Node node, int definition, int repetition) {
    SchemaElement element = node.element;
    if (node.children.isEmpty()) {
      return new ParquetField(
          element, ParquetScalar.describe(element), definition, repetition, node.leaves, List.of());
    }
    boolean annotated = element.isSetLogicalType();
    if (annotated && element.logicalType.isSetVARIANT()) {
      throw unsupported("VARIANT");
    }
    Node inner = node.children.get(0);
    if (node.children.size() > 1 || !inner.is(FieldRepetitionType.REPEATED)) {
      return struct(node, definition, repetition);
    }
    boolean isMap =
        element.converted_type == ConvertedType.MAP
            || element.converted_type == ConvertedType.MAP_KEY_VALUE
            || (annotated && element.logicalType.isSetMAP());
    if (isMap && inner.children.size() == 2) {
      return map(node, definition, repetition, struct(inner, definition + 1, repetition + 1));
    }
    if (isMap
        || element.converted_type == ConvertedType.LIST
        || (annotated && element.logicalType.isSetLIST())) {
      return list(
          node,
          definition,
          repetition,
          isOwnElement(inner, element.name)
              ? value(inner, definition + 1, repetition + 1)
              : field(inner.children.get(0), definition + 1, repetition + 1));
    }
    return struct(node, definition, repetition);
  }

  /** The format's rules for lists from before they had three levels. */
  private static boolean isOwnElement(Node repeated, String list) {
    return repeated.children.size() != 1
        || repeated.children.get(0).is(FieldRepetitionType.REPEATED)
        || repeated.element.name.equals("array")
        || repeated.element.name.equals(list + "_tuple");
  }

  private static ParquetField struct(Node node, int definition, int repetition) {
    List<ParquetField> fields =
        node.children.stream().map(child -> field(child, definition, repetition)).toList();
    return nested(node, new ArrowType.Struct(), definition, repetition, fields);
  }

  private static ParquetField list(Node node, int definition, int repetition, ParquetField item) {
    return nested(node, new ArrowType.List(), definition, repetition, List.of(item));
  }

  private static ParquetField map(Node node, int definition, int repetition, ParquetField entry) {
    if (!entry.children.get(0).children.isEmpty()) {
      throw unsupported("MAP with nested keys");
    }
    return nested(node, new ArrowType.Map(false), definition, repetition, List.of(entry));
  }

  private static ParquetField nested(
      Node node, ArrowType type, int definition, int repetition, List<ParquetField> children) {
    List<ArrowColumn> columns = children.stream().map(ParquetField::column).toList();
    return new ParquetField(
        node.element,
        new ArrowColumn(node.element.name, type, false, null, columns),
        definition,
        repetition,
        node.leaves,
        children);
  }
}
