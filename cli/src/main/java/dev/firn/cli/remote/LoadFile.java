package dev.firn.cli.remote;

import dev.firn.cli.terminal.CommandFailure;
import dev.firn.core.format.Compression;
import dev.firn.core.format.FormatNames;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.RowSource;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A file to send as it is, compressed or not, and its format.
 *
 * @param identity changes when the file does; null for a pipe, which can be read only once
 * @param size -1 for a pipe
 */
record LoadFile(
    String name, RowFormat format, long size, @Nullable String identity, RowSource bytes) {
  static final String STANDARD_INPUT = "-";

  /** Holds a whole zstd block, without which nothing can be inflated. */
  private static final int HEAD_BYTES = 256 << 10;

  private static final int SNIFFED_BYTES = 256;

  static LoadFile open(String name, @Nullable RowFormat stated) {
    try {
      if (name.equals(STANDARD_INPUT)) {
        return pipe("standard input", System.in, stated);
      }
      Path path = Path.of(name);
      if (!Files.exists(path) || Files.isDirectory(path)) {
        throw new CommandFailure(
            "Cannot read "
                + name
                + (Files.exists(path) ? ": it is a directory" : ": no such file"));
      }
      if (!Files.isRegularFile(path)) {
        return pipe(name, new FileInputStream(name), stated);
      }
      long size = Files.size(path);
      try (InputStream in = Files.newInputStream(path)) {
        return new LoadFile(
            name,
            stated != null ? stated : recognise(name, in.readNBytes(HEAD_BYTES)),
            size,
            path.toRealPath() + " " + size + " " + Files.getLastModifiedTime(path),
            () -> Files.newInputStream(path));
      }
    } catch (IOException e) {
      throw new CommandFailure("Cannot read " + name + ": " + e, e);
    }
  }

  private static LoadFile pipe(String name, InputStream in, @Nullable RowFormat stated)
      throws IOException {
    // The pipe's own readNBytes would ask it for a position.
    byte[] head = new BufferedInputStream(in, 1).readNBytes(HEAD_BYTES);
    return new LoadFile(
        name,
        stated != null ? stated : recognise(name, head),
        -1,
        null,
        () -> new SequenceInputStream(new ByteArrayInputStream(head), in));
  }

  /** By a binary format's signature, else by the name, else by the first character. */
  static RowFormat recognise(String name, byte[] head) throws IOException {
    String start = new String(inflated(head), StandardCharsets.ISO_8859_1);
    if (start.startsWith("PAR1\u0015")) {
      return RowFormat.PARQUET;
    }
    if (start.startsWith("\u00ff\u00ff\u00ff\u00ff") || start.startsWith("ARROW1\0\0")) {
      return RowFormat.ARROW;
    }
    // Past a byte-order mark and the NULs of UTF-16. The CSV reader finds its own delimiter.
    boolean json =
        start
            .replace("\0", "")
            .matches("(?s)[\\s\\xef\\xbb\\xbf\\xfe\\xff]*(\\[\\s*]?|\\[?\\s*\\{.*)\\s*");
    return FormatNames.ofFileName(name).orElse(json ? RowFormat.JSON : RowFormat.CSV);
  }

  private static byte[] inflated(byte[] head) throws IOException {
    try (InputStream in = Compression.inflate(new ByteArrayInputStream(head))) {
      return in.readNBytes(SNIFFED_BYTES);
    }
  }
}
