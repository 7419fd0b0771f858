package dev.firn.control.transactions.writing;

import static java.util.Objects.requireNonNullElse;

import dev.firn.control.tables.SchemaEvolution;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.FrameReader;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowTarget;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads Firn's row formats, also from gzip and zstd files. */
public final class FormatParser implements RowParser {
  public static final String NAME = "rows.v1";

  private static final String CONTENT_TYPE = "content_type";

  private final FrameReader reader;

  public FormatParser(FrameReader reader) {
    this.reader = reader;
  }

  /** The options to store for a media type and the format's parameters. */
  public static Map<String, String> options(
      @Nullable String contentType, Map<String, String> parameters) {
    Map<String, String> options = new TreeMap<>(parameters);
    options.put(CONTENT_TYPE, requireNonNullElse(contentType, ""));
    return options;
  }

  @Override
  public void check(Map<String, String> options) {
    RowFormat.ofMediaType(options.get(CONTENT_TYPE));
    FormatOptions.parse(options.get(CONTENT_TYPE), options);
  }

  @Override
  public void parse(Task task, FrameSink sink) {
    String contentType = task.options().get(CONTENT_TYPE);
    TableVersion table = task.table();
    FrameReader.Result result =
        reader.read(
            RowFormat.ofMediaType(contentType),
            FormatOptions.parse(contentType, task.options()),
            () -> Compression.inflate(task.source().open(), task.tally()),
            new RowTarget(
                task.name(),
                table == null ? null : table.schema(),
                table == null || SchemaEvolution.isOn(table),
                task.operation()),
            sink);
    result.warnings().forEach(warning -> task.tally().warn("Warning", 0, () -> warning));
  }
}
