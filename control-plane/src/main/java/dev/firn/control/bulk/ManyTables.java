package dev.firn.control.bulk;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.luben.zstd.ZstdIOException;
import com.google.common.io.Closer;
import com.google.common.primitives.Longs;
import dev.firn.control.http.MultipartBody;
import dev.firn.control.transactions.writing.Digests;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.control.transactions.writing.Input;
import dev.firn.control.transactions.writing.SpillBuffer;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.FormatOptions;
import dev.firn.core.format.RowFormat;
import dev.firn.core.format.TableLines;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/** A body with rows for several tables, which is sorted into a spool for each. */
final class ManyTables implements LoadInput {
  static final int MAX_PIECES = 1_000;

  private final String contentType;
  private final Map<String, String> parameters;
  private final Input input;
  private final Tally tally;
  private final Writers writers;
  private final Closer spools = Closer.create();
  private final List<Piece> pieces = new ArrayList<>();

  /** Of the pieces and not of the body, whose boundary a client picks anew for each retry. */
  private final MessageDigest digest = Digests.create();

  private boolean split;

  /** One table's rows, and for each the number of the line that it came from. */
  private record Lines(SpillBuffer rows, SpillBuffer numbers) {}

  ManyTables(
      String contentType,
      Map<String, String> parameters,
      Input input,
      Tally tally,
      Writers writers) {
    this.contentType = contentType;
    this.parameters = parameters;
    this.input = spools.register(input);
    this.tally = tally;
    this.writers = writers;
  }

  static boolean isMultipart(@Nullable String contentType) {
    return contentType != null && contentType.matches("(?is)\\s*multipart/mixed\\s*(;.*)?");
  }

  @Override
  public List<Piece> pieces() throws IOException {
    if (!split) {
      split = true;
      try (InputStream in = tally.inflate(input.open())) {
        if (isMultipart(contentType)) {
          splitParts(in);
        } else {
          splitLines(in);
        }
      } catch (EOFException | ZipException | ZstdIOException e) {
        throw malformed("The body is cut short or damaged: " + e.getMessage());
      }
      input.drain();
    }
    return pieces;
  }

  @Override
  public String finish() throws IOException {
    pieces();
    return Digests.finish(digest);
  }

  @Override
  public void close() throws IOException {
    spools.close();
  }

  private void splitLines(InputStream in) throws IOException {
    Map<String, Lines> tables = new HashMap<>();
    TableLines.split(
        in,
        FormatOptions.parse(contentType, parameters),
        (table, line, row) -> {
          Lines lines = tables.computeIfAbsent(table, this::newLines);
          byte[] bytes = (row + "\n").getBytes(UTF_8);
          lines.rows().write(bytes);
          lines.numbers().write(Longs.toByteArray(line));
          digest.update(table.getBytes(UTF_8));
          digest.update(bytes);
        });
  }

  private Lines newLines(String table) {
    Lines lines = new Lines(newSpool(), newSpool());
    Map<String, String> options = FormatParser.options(RowFormat.NDJSON.mediaType(), parameters);
    options.remove("encoding");
    add(new Piece(table, options, lines.rows(), refusal -> relocate(refusal, lines.numbers())));
    return lines;
  }

  private static FirnException relocate(FirnException refusal, SpillBuffer numbers) {
    if (!(refusal.details().get("line") instanceof Long spooled)) {
      return refusal;
    }
    long line;
    try (DataInputStream in = new DataInputStream(numbers.open())) {
      in.skipNBytes((spooled - 1) * Long.BYTES);
      line = in.readLong();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    FirnException moved =
        new FirnException(
            refusal.code(),
            String.valueOf(refusal.getMessage()).replaceFirst(", line \\d+", ", line " + line));
    refusal.details().forEach(moved::with);
    return moved.with("line", line);
  }

  private void splitParts(InputStream in) throws IOException {
    MultipartBody parts = new MultipartBody(contentType, in);
    while (parts.next()) {
      addPart(parts);
    }
  }

  private void addPart(MultipartBody part) throws IOException {
    String table =
        part.disposition("name")
            .orElseThrow(
                () ->
                    malformed(
                        "Part %d must name its table, as in Content-Disposition: attachment; name=\"t\""
                            .formatted(pieces.size() + 1)));
    String type = part.header("Content-Type").orElse(RowFormat.ARROW.mediaType());
    Map<String, String> options = FormatParser.options(type, parameters);
    writers.parser(FormatParser.NAME).check(options);
    SpillBuffer rows = newSpool();
    add(new Piece(table, options, rows, UnaryOperator.identity()));
    long size = new DigestInputStream(part.decodedContent(), digest).transferTo(rows);
    digest.update(String.join("\n", "", table, type, Long.toString(size)).getBytes(UTF_8));
  }

  private void add(Piece piece) {
    if (pieces.size() == MAX_PIECES) {
      throw FirnException.limitExceeded(
          "The number of tables or parts in the load", MAX_PIECES, MAX_PIECES + 1L);
    }
    pieces.add(piece);
  }

  private SpillBuffer newSpool() {
    return spools.register(writers.newSpool());
  }

  private static FirnException malformed(String problem) {
    return new FirnException(ErrorCode.MALFORMED_INPUT, problem);
  }
}
