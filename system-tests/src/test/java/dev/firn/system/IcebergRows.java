package dev.firn.system;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.io.CloseableIterable;

/** Reads tables with Iceberg's own reader and none of Firn's code. */
final class IcebergRows {
  private IcebergRows() {}

  static List<List<Object>> read(Catalog catalog, String project, String table) {
    return read(catalog.loadTable(TableIdentifier.of(project, table)));
  }

  static List<List<Object>> read(Table table) {
    return read(IcebergGenerics.read(table));
  }

  static List<List<Object>> read(IcebergGenerics.ScanBuilder scan) {
    List<List<Object>> rows = new ArrayList<>();
    try (CloseableIterable<Record> records = scan.build()) {
      for (Record record : records) {
        // The reader adds a column of positions to the rows of files that have deletes.
        rows.add(
            IntStream.range(0, record.size())
                .filter(i -> !record.struct().fields().get(i).name().equals("_pos"))
                .mapToObj(record::get)
                .toList());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return rows;
  }
}
