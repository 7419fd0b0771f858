package dev.firn.core.format;

import static dev.firn.core.format.ParquetFile.require;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.iceberg.Schema;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;

/** Reads a Parquet file by column name, putting rows together from its columns' levels. */
final class ParquetRows implements RowReader {
  private static final String DISAGREE = "its columns disagree on the shape of a row";

  private final Reading reading;
  private final Path path;
  private final ArrowValues values;
  private ParquetChunk[] chunks = new ParquetChunk[0];

  private record Feed(FrameColumn column, ParquetField field) {}

  ParquetRows(Reading reading) {
    this.reading = reading;
    this.path =
        reading
            .source
            .file()
            .orElseThrow(() -> new IllegalArgumentException("Parquet is read from a local file"));
    this.values = new ArrowValues(reading);
  }

  @Override
  public void survey(Shape table) throws IOException {
    try (ParquetFile file = new ParquetFile(path)) {
      ArrowColumn.describeAll(ParquetField.root(file.footer().schema).column().children(), table);
    }
  }

  @Override
  public void read(Schema schema) throws IOException {
    try (ParquetFile file = new ParquetFile(path)) {
      FileMetaData footer = file.footer();
      ParquetField root = ParquetField.root(footer.schema);
      Frames frames = reading.begin(schema);
      List<Feed> feeds = match(root, frames.root);
      long rowsBefore = 0;
      for (RowGroup group : footer.row_groups) {
        require(
            group.num_rows >= 0 && group.columns.size() == root.leaves().size(),
            "a row group does not match the schema");
        if (group.num_rows > 0) {
          chunks = new ParquetChunk[group.columns.size()];
          read(file, group, feeds, frames, rowsBefore);
        }
        rowsBefore += group.num_rows;
      }
      require(rowsBefore >= footer.num_rows, "it has fewer rows than its footer says");
      frames.flush();
    }
  }

  private List<Feed> match(ParquetField root, FrameColumn table) {
    List<Feed> feeds = new ArrayList<>();
    BitSet matched = new BitSet();
    for (ParquetField field : root.children()) {
      String name = field.column().name();
      int position = table.positionOf(name);
      if (position < 0) {
        reading.unknownField(name);
      } else if (matched.get(position)) {
        throw Misfit.repeatedName(name);
      } else {
        matched.set(position);
        feeds.add(new Feed(table.children[position], field));
      }
    }
    return feeds;
  }

  private void read(
      ParquetFile file, RowGroup group, List<Feed> feeds, Frames frames, long rowsBefore)
      throws IOException {
    for (Feed feed : feeds) {
      try {
        open(file, group, feed.field);
      } catch (Misfit e) {
        throw e.in(feed.column.path).at("row", rowsBefore + 1);
      }
    }
    for (long row = 0; row < group.num_rows; row++) {
      try {
        for (Feed feed : feeds) {
          add(feed.column, feed.field, 0, 0);
        }
        frames.root.endStruct();
      } catch (Misfit e) {
        throw e.at("row", rowsBefore + row + 1);
      }
      if (frames.endRow()) {
        frames.flush();
      }
    }
    for (Feed feed : feeds) {
      for (int leaf : feed.field.leaves()) {
        require(chunks[leaf].repetition == ParquetChunk.END, "a column has too many values");
        chunks[leaf].release();
      }
    }
  }

  private void open(ParquetFile file, RowGroup group, ParquetField field) throws IOException {
    for (ParquetField child : field.children()) {
      open(file, group, child);
    }
    if (field.children().isEmpty()) {
      int leaf = field.leaves().get(0);
      ColumnChunk chunk = group.columns.get(leaf);
      require(
          chunk.isSetMeta_data() && (!chunk.isSetFile_path() || chunk.file_path.isEmpty()),
          "a column's data is in another file");
      chunks[leaf] = new ParquetChunk(file, field, chunk.meta_data);
      chunks[leaf].next();
    }
  }

  /** The levels are those that the field's next entry must reach and must have. */
  private void add(FrameColumn column, ParquetField field, int definition, int repetition)
      throws IOException {
    try {
      ParquetChunk first = chunks[field.leaves().get(0)];
      require(first.definition >= definition && first.repetition == repetition, DISAGREE);
      if (first.definition < field.definition()) {
        column.addNull();
        passEmpty(field, first.definition, repetition);
      } else if (field.children().isEmpty()) {
        require(first.definition == field.definition(), DISAGREE);
        addScalar(column, first.value);
        first.next();
      } else if (field.column().type() instanceof ArrowType.Struct) {
        addStruct(column, field, repetition);
      } else {
        addCollection(column, field, first, repetition);
      }
    } catch (Misfit e) {
      throw e.in(column.path);
    }
  }

  private void addScalar(FrameColumn column, ParquetScalar value) throws IOException {
    require(!(value.type() instanceof ArrowType.Null), "a column of nulls has a value");
    values.addScalar(column, value, 0);
  }

  /** A null or an empty list takes one entry in each column below it. */
  private void passEmpty(ParquetField field, int definition, int repetition) throws IOException {
    for (int leaf : field.leaves()) {
      ParquetChunk chunk = chunks[leaf];
      require(chunk.definition == definition && chunk.repetition == repetition, DISAGREE);
      chunk.next();
    }
  }

  private void addStruct(FrameColumn struct, ParquetField field, int repetition)
      throws IOException {
    requireKind(struct.type.isStructType(), "struct", struct);
    for (ParquetField child : field.children()) {
      int position = struct.positionOf(child.column().name());
      if (position >= 0) {
        add(struct.unfilled(position), child, field.definition(), repetition);
        continue;
      }
      reading.unknownField(struct.pathOf(child.column().name()));
      for (int leaf : child.leaves()) {
        do {
          chunks[leaf].next();
        } while (chunks[leaf].repetition > field.repetition());
      }
    }
    struct.endStruct();
  }

  private void addCollection(
      FrameColumn column, ParquetField field, ParquetChunk first, int repetition)
      throws IOException {
    boolean isMap = field.column().type() instanceof ArrowType.Map;
    requireKind(
        isMap ? column.type.isMapType() : column.type.isListType(), isMap ? "map" : "list", column);
    if (first.definition == field.definition()) {
      passEmpty(field, first.definition, repetition);
    } else {
      ParquetField item = field.children().get(0);
      int present = field.definition() + 1;
      Set<ByteBuffer> keys = isMap ? new HashSet<>() : Set.of();
      int level = repetition;
      do {
        if (isMap) {
          add(column.children[0], item.children().get(0), present, level);
          column.checkLatestKey(keys);
          add(column.children[1], item.children().get(1), present, level);
        } else {
          add(column.children[0], item, present, level);
        }
        level = field.repetition() + 1;
      } while (first.repetition == level);
    }
    column.endCollection();
  }

  private static void requireKind(boolean same, String kind, FrameColumn column) {
    if (!same) {
      throw Misfit.mismatch(
          "is a " + kind + ", which cannot be stored as " + ColumnTypes.format(column.type));
    }
  }
}
