package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import com.google.common.base.Splitter;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.control.export.write.ExportFormat;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.http.HttpResponse;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Saves a table, or all of a project's. */
@Command(name = "export", description = "Write a table to standard output or a file.")
public final class ExportCommand implements Callable<Integer> {
  private static final int BUFFER_BYTES = 64 << 10;

  /** No format can end like this, so the next command in a pipe fails too. */
  private static final String BROKEN_END = "\n\"firn: this export is incomplete\n";

  @Mixin private final ServerOptions options = new ServerOptions();
  @Mixin private final PointOptions point = new PointOptions();

  @Parameters(
      paramLabel = "PROJECT.TABLE",
      description = "A table, or a project alone for all its tables as NDJSON.")
  private String source = "";

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "ndjson, csv, arrow or parquet. Default: by the output's name, else ndjson.")
  private @Nullable String format;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description =
          "Appears only once it is complete. A name that ends in .gz or .zst is compressed.")
  private @Nullable Path output;

  @Option(
      names = "--escape-formulas",
      description = "In CSV, put an apostrophe before text that a spreadsheet would run.")
  private boolean escapeFormulas;

  @Override
  public Integer call() throws IOException {
    Path file = output == null || output.toString().equals("-") ? null : output;
    if (file != null && Files.isDirectory(file)) {
      throw new CommandFailure("Cannot write " + file + ": it is a directory");
    }
    // The checksum and end of a zstd frame also show a cut that a proxy has covered up.
    HttpResponse<InputStream> reply =
        options.client().download(path(), Map.of("Accept", mediaType(), "Accept-Encoding", "zstd"));
    boolean compressed = reply.headers().allValues("Content-Encoding").contains("zstd");
    try (InputStream rows = compressed ? new ZstdInputStream(reply.body()) : reply.body()) {
      if (file == null) {
        pipe(rows, new FileOutputStream(FileDescriptor.out));
      } else if (Files.exists(file) && !Files.isRegularFile(file)) {
        try (OutputStream device = Files.newOutputStream(file)) {
          pipe(rows, device);
        }
      } else {
        save(rows, file);
        report(file, reply.headers().firstValueAsLong("Firn-Commit-Id").orElseThrow());
      }
    } catch (IOException e) {
      throw new CommandFailure(
          "Cannot write " + (file == null ? "to standard output" : file) + ": " + e, e);
    }
    return 0;
  }

  private String path() {
    List<String> names = Splitter.on('.').limit(2).splitToList(source);
    Map<String, Object> query = point.fields();
    if (names.size() > 1) {
      query.put("table", names.get(1));
    }
    if (escapeFormulas) {
      query.put("escape_formulas", true);
    }
    return query.entrySet().stream()
        .map(entry -> entry.getKey() + "=" + FirnClient.escape(entry.getValue().toString()))
        .collect(
            Collectors.joining(
                "&", "/api/v1/projects/" + FirnClient.escape(names.get(0)) + "/export?", ""));
  }

  private String mediaType() {
    if (format != null) {
      return EnumOptions.parse("--format", format, ExportFormat.class).mediaType();
    }
    String name = outputName().replaceFirst("\\.(gz|zst)$", "");
    for (ExportFormat candidate : ExportFormat.values()) {
      if (name.endsWith("." + candidate.label())) {
        return candidate.mediaType();
      }
    }
    return ExportFormat.NDJSON.mediaType();
  }

  private String outputName() {
    return Objects.toString(output, "").toLowerCase(Locale.ROOT);
  }

  private static void pipe(InputStream rows, OutputStream out) throws IOException {
    try {
      copy(rows, out);
    } catch (CommandFailure e) {
      out.write(BROKEN_END.getBytes(StandardCharsets.UTF_8));
      throw e;
    }
  }

  private void save(InputStream rows, Path file) throws IOException {
    Path target = Files.exists(file) ? file.toRealPath() : file.toAbsolutePath();
    Path partial = target.resolveSibling(".firn-" + UUID.randomUUID() + ".partial");
    partial.toFile().deleteOnExit();
    try (OutputStream out =
        compress(Files.newOutputStream(partial, StandardOpenOption.CREATE_NEW))) {
      if (Files.exists(target)) {
        Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(target));
      }
      copy(rows, out);
    }
    try (FileChannel written = FileChannel.open(partial)) {
      written.force(true);
    }
    Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
  }

  private OutputStream compress(OutputStream out) throws IOException {
    if (outputName().endsWith(".gz")) {
      return new GZIPOutputStream(out, BUFFER_BYTES);
    }
    return outputName().endsWith(".zst") ? new ZstdOutputStream(out) : out;
  }

  private static void copy(InputStream rows, OutputStream out) throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    for (int length = read(rows, buffer); length >= 0; length = read(rows, buffer)) {
      out.write(buffer, 0, length);
    }
  }

  private static int read(InputStream rows, byte[] buffer) {
    try {
      return rows.read(buffer);
    } catch (IOException e) {
      throw new CommandFailure(
          "The export is incomplete: the connection broke, or the server failed and its log says"
              + " why",
          e);
    }
  }

  private void report(Path file, long commitId) throws IOException {
    long size = Files.size(file);
    if (options.json()) {
      System.out.println(
          JsonNodeFactory.instance
              .objectNode()
              .put("file", file.toString())
              .put("size_bytes", size)
              .put("commit_id", commitId));
    } else {
      System.out.println("Wrote " + size + " bytes to " + file + ", as of commit " + commitId);
    }
  }
}
