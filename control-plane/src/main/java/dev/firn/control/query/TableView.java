package dev.firn.control.query;

import static dev.firn.control.query.worker.SqlText.list;
import static dev.firn.control.query.worker.SqlText.name;

import dev.firn.control.history.TableSnapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.types.Types;

/** One version of a table as a DuckDB view over its Parquet files. */
record TableView(TableSnapshot table, ScannedFiles files, LocalFiles local) {
  private static final Pattern GLOB_CHARACTER = Pattern.compile("[*?\\[]");

  List<String> definition() {
    List<String> branches = new ArrayList<>();
    if (!files.whole().isEmpty()) {
      branches.add(select(files.whole()));
    }
    if (!files.withDeletes().isEmpty()) {
      branches.add(select(files.withDeletes()) + withoutDeletedRows());
    }
    if (branches.isEmpty()) {
      branches.add(
          "SELECT " + columns(field -> "NULL::" + DuckTypes.of(field.type())) + " WHERE false");
    }
    String schema = "memory." + name(table.name().project());
    return List.of(
        "CREATE SCHEMA IF NOT EXISTS " + schema,
        "CREATE VIEW %s.%s AS %s"
            .formatted(schema, name(table.name().table()), String.join(" UNION ALL ", branches)));
  }

  /** DuckDB checks both the pattern that it is given and the file that it finds. */
  Stream<String> readablePaths() {
    return Stream.of(files.whole(), files.withDeletes(), files.deletes())
        .flatMap(List::stream)
        .flatMap(location -> Stream.of(path(location), pattern(location)).distinct());
  }

  /** Without {@code can_have_nan}, DuckDB skips row groups by bounds that leave NaN out. */
  private String select(List<String> locations) {
    return "SELECT %s FROM read_parquet(%s, schema = %s, hive_partitioning = false, can_have_nan = true) data"
        .formatted(
            columns(TableView::value),
            patterns(locations),
            DuckTypes.byFieldId(table.schema().columns(), TableView::storedName));
  }

  /** Joins on a file's index in the list, which takes far less memory than its location. */
  private String withoutDeletedRows() {
    return """
     ANTI JOIN (
      SELECT files.place - 1 AS file_index, deletes.pos
      FROM read_parquet(%s, hive_partitioning = false, union_by_name = true) deletes
      JOIN unnest(%s) WITH ORDINALITY files(location, place)
        ON files.location = deletes.file_path) deleted
    ON data.file_index = deleted.file_index::UBIGINT AND data.file_row_number = deleted.pos
    """
        .formatted(patterns(files.deletes()), list(files.withDeletes()));
  }

  private String columns(Function<Types.NestedField, String> value) {
    return table.schema().columns().stream()
        .map(field -> value.apply(field) + " AS " + name(field.name()))
        .collect(Collectors.joining(", "));
  }

  /**
   * A struct goes through a list, so that DuckDB reads it whole: version 2.0.0 fails an assertion
   * when it pushes down to a file the read of a field that the file lacks.
   */
  private static String value(Types.NestedField field) {
    return field.type().isStructType() ? "[" + storedName(field) + "][1]" : storedName(field);
  }

  /** Keeps a user's column apart from DuckDB's own, such as {@code file_row_number}. */
  private static String storedName(Types.NestedField field) {
    return "c" + field.fieldId();
  }

  private String patterns(List<String> locations) {
    return list(locations.stream().map(this::pattern).toList());
  }

  private String pattern(String location) {
    return GLOB_CHARACTER.matcher(path(location)).replaceAll("[$0]");
  }

  private String path(String location) {
    return local.path(location).toString();
  }
}
