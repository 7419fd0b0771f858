package dev.firn.control.transactions.writing;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import com.google.common.collect.Sets;
import dev.firn.control.tables.SchemaEvolution;
import dev.firn.core.format.Compression;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.FrameReader;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowSource;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads Firn's row formats, also from gzip and zstd files. */
public final class FormatParser implements RowParser {
  public static final String NAME = "rows.v1";

  private static final String CONTENT_TYPE = "content_type";
  private static final String KEY = "key";

  /** The formats' own options, and the key of a table that is created from the data. */
  public static final Set<String> OPTIONS =
      Set.copyOf(Sets.union(FormatOptions.NAMES, Set.of(KEY)));

  /** The options to store for a media type and the format's parameters. */
  public static Map<String, String> options(
      @Nullable String contentType, Map<String, String> parameters) {
    Map<String, String> options = new TreeMap<>(parameters);
    options.put(CONTENT_TYPE, requireNonNullElse(contentType, ""));
    return options;
  }

  @Override
  public void check(Map<String, String> options) {
    RowFormat.ofFileMediaType(options.get(CONTENT_TYPE));
    FormatOptions.parse(options.get(CONTENT_TYPE), options);
  }

  @Override
  public void parse(Task task, FrameSink sink) {
    String contentType = task.options().get(CONTENT_TYPE);
    RowFormat format = RowFormat.ofFileMediaType(contentType);
    String key = task.options().get(KEY);
    FrameReader.Result result =
        FrameReader.read(
            format,
            FormatOptions.parse(contentType, task.options()),
            format == RowFormat.PARQUET ? task.source() : inflated(task),
            SchemaEvolution.target(task.name(), task.table(), task.operation()),
            key == null
                ? sink
                : new KeyedSink(task, Splitter.on(',').trimResults().splitToList(key), sink));
    result.warnings().forEach(warning -> task.tally().warn("Warning", 0, () -> warning));
  }

  private static RowSource inflated(Task task) {
    return new RowSource() {
      private boolean wasPlain;

      @Override
      public InputStream open() throws IOException {
        InputStream plain = Compression.inflate(task.source().open());
        wasPlain = Compression.wasPlain(plain);
        return task.tally().budgeted(plain);
      }

      /** A later part would be copied inflated, and could take more room than the whole file. */
      @Override
      public Optional<Spooler> stopCopying() {
        return wasPlain ? task.source().stopCopying() : Optional.empty();
      }
    };
  }
}
