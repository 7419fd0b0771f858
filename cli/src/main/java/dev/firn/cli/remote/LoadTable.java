package dev.firn.cli.remote;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import dev.firn.core.format.Compression;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowSource;
import dev.firn.core.format.TypeSurvey;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Creates the table of a load of several files. Left to the server, the first would decide. */
final class LoadTable {
  private LoadTable() {}

  /** Returns warnings about the files. */
  static List<String> createIfMissing(FirnClient client, FileLoad.Plan plan, ProgressBar progress) {
    String name = requireNonNull(plan.query().get("table"));
    String key = plan.query().get("key");
    String tables = "/api/v1/projects/" + FirnClient.escape(plan.project()) + "/tables";
    boolean mayCreate =
        switch (requireNonNull(plan.query().get("mode"))) {
          case "append", "overwrite" -> true;
          case "merge" -> key != null;
          default -> false;
        };
    if (!mayCreate || isKnownToExist(client, tables + "/" + FirnClient.escape(name))) {
      return List.of();
    }
    TypeSurvey survey = new TypeSurvey(new TableName(plan.project(), name));
    List<String> warnings = new ArrayList<>();
    for (LoadFile file : plan.files()) {
      if (file.identity() != null) {
        progress.show("Finding the types in " + file.name());
        add(file, plan.query(), survey).forEach(text -> warnings.add(file.name() + ": " + text));
      }
    }
    if (!survey.hasColumns()) {
      return List.of();
    }
    try {
      client.post(tables, definition(name, survey.schema(), key));
    } catch (FirnClientException e) {
      if (!e.code().equals("ALREADY_EXISTS")) {
        throw e;
      }
      return List.of();
    }
    return warnings;
  }

  /** A key that may only write is not told. */
  private static boolean isKnownToExist(FirnClient client, String table) {
    try {
      client.get(table);
      return true;
    } catch (FirnClientException e) {
      if (e.code().equals("NOT_FOUND") || e.code().equals("PERMISSION_DENIED")) {
        return false;
      }
      throw e;
    }
  }

  private static List<String> add(LoadFile file, Map<String, String> options, TypeSurvey survey) {
    RowSource source =
        file.format() == RowFormat.PARQUET
            ? RowSource.ofFile(Path.of(file.name()))
            : () -> Compression.inflate(file.bytes().open());
    try {
      return survey.add(
          file.format(), FormatOptions.parse(file.format().mediaType(), options), source);
    } catch (FirnException | UncheckedIOException e) {
      throw new CommandFailure(file.name() + ": " + e.getMessage(), e);
    }
  }

  private static Map<String, Object> definition(String name, Schema schema, @Nullable String key) {
    List<Map<String, String>> columns =
        schema.columns().stream()
            .map(column -> Map.of("name", column.name(), "type", ColumnTypes.format(column.type())))
            .toList();
    List<String> keyNames = new ArrayList<>();
    for (String given :
        key == null ? List.<String>of() : Splitter.on(',').trimResults().splitToList(key)) {
      Types.NestedField column = schema.asStruct().caseInsensitiveField(given);
      keyNames.add(column == null ? given : column.name());
    }
    return Map.of("name", name, "columns", columns, "key", keyNames);
  }
}
