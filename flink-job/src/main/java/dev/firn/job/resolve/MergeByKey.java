package dev.firn.job.resolve;

import com.google.common.collect.Iterators;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.TableOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Types;
import org.roaringbitmap.RoaringBitmap;

/** Inserts or updates rows by key: each field takes the last value sent, else keeps its own. */
public final class MergeByKey {
  private enum Side {
    SENT,
    EXISTING
  }

  private final TableVersion table;
  private final List<Types.NestedField> others;
  private final List<Types.NestedField> joined;
  private final int[] positionsInTable;
  private final GenericRecord blank;

  private MergeByKey(TableVersion table) {
    this.table = table;
    List<Types.NestedField> columns = table.schema().columns();
    others = Stream.concat(table.otherColumns().stream(), Stream.of(WrittenFile.PRESENT)).toList();
    joined = Stream.concat(table.keyColumns().stream(), table.otherColumns().stream()).toList();
    positionsInTable = joined.stream().mapToInt(columns::indexOf).toArray();
    blank = GenericRecord.create(table.schema());
  }

  /** Writes the merged rows and puts them into the edit, in place of the rows they update. */
  public static void apply(FileIndex index, List<DataFile> sent, TableEdit edit)
      throws IOException {
    new MergeByKey(edit.base().table())
        .run(index, sent.stream().map(LiveFile::whole).toList(), edit);
  }

  private void run(FileIndex index, List<LiveFile> sent, TableEdit edit) throws IOException {
    try (KeyJoin<Side> join =
            new KeyJoin<>(index, table.keyColumns(), others, KeyJoin.rowsIn(sent));
        TableOutput output = new TableOutput(index.io(), table)) {
      join.addProbes(Side.SENT, sent);
      join.addMatches(Side.EXISTING, edit.base().live());
      join.forEachKey(
          (first, rest) -> {
            GenericRecord merged = merge(Iterators.concat(List.of(first).iterator(), rest), join);
            for (int i = 0; i < joined.size(); i++) {
              if (joined.get(i).isRequired() && merged.get(positionsInTable[i]) == null) {
                throw new FirnException(
                        ErrorCode.MISSING_VALUE,
                        "In table %s, the row with %s has no value for required column %s"
                            .formatted(table.name(), join.describe(first), joined.get(i).name()))
                    .with("table", table.name().toString())
                    .with("column", joined.get(i).name());
              }
            }
            output.add(merged);
          });
      join.deleteMarked(edit);
      output.finish().forEach(file -> edit.add(file, new RoaringBitmap()));
    }
  }

  private GenericRecord merge(Iterator<StructLike> rows, KeyJoin<Side> join) {
    GenericRecord merged = blank.copy();
    BitSet set = new BitSet();
    while (rows.hasNext()) {
      StructLike row = rows.next();
      boolean existing = join.sideOf(row) == Side.EXISTING;
      BitSet present = existing ? set : BitSet.valueOf(row.get(joined.size(), ByteBuffer.class));
      for (int i = 0; i < joined.size(); i++) {
        boolean inRow = present.get(joined.get(i).fieldId());
        if (existing ? !inRow : inRow) {
          merged.set(positionsInTable[i], row.get(i, Object.class));
        }
      }
      set.or(present);
      if (existing) {
        join.mark(row);
      }
    }
    return merged;
  }
}
