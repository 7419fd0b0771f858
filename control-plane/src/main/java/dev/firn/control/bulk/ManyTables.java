package dev.firn.control.bulk;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.luben.zstd.ZstdIOException;
import com.google.common.io.Closer;
import com.google.common.primitives.Longs;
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
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.zip.ZipException;
import org.apache.james.mime4j.MimeException;
import org.apache.james.mime4j.MimeIOException;
import org.apache.james.mime4j.stream.EntityState;
import org.apache.james.mime4j.stream.Field;
import org.apache.james.mime4j.stream.MimeConfig;
import org.apache.james.mime4j.stream.MimeTokenStream;
import org.apache.james.mime4j.stream.NameValuePair;
import org.apache.james.mime4j.stream.RawField;
import org.apache.james.mime4j.stream.RawFieldParser;
import org.apache.james.mime4j.stream.RecursionMode;
import org.jspecify.annotations.Nullable;

/** A body with rows for several tables, which is sorted into a spool for each. */
final class ManyTables implements LoadInput {
  static final int MAX_PIECES = 1_000;

  private static final MimeConfig MIME =
      MimeConfig.custom()
          .setStrictParsing(true)
          .setMaxContentLen(-1)
          .setMaxHeaderCount(100)
          .build();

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
      } catch (MimeException | MimeIOException | EOFException | ZipException | ZstdIOException e) {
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

  private void splitParts(InputStream in) throws IOException, MimeException {
    if (parameter(contentType, "boundary").isEmpty()) {
      throw malformed("Content-Type multipart/mixed needs a boundary");
    }
    MimeTokenStream parts = new MimeTokenStream(MIME);
    parts.parseHeadless(in, contentType);
    Map<String, String> headers = new HashMap<>();
    for (EntityState at = parts.getState(); at != EntityState.T_END_OF_STREAM; at = parts.next()) {
      if (at == EntityState.T_START_MULTIPART) {
        if (parts.getRecursionMode() != RecursionMode.M_RECURSE) {
          throw malformed("A part cannot have parts of its own");
        }
        parts.setRecursionMode(RecursionMode.M_NO_RECURSE);
      } else if (at == EntityState.T_FIELD) {
        Field field = parts.getField();
        headers.put(field.getName().toLowerCase(Locale.ROOT), field.getBody());
      } else if (at == EntityState.T_BODY) {
        addPart(headers, parts.getDecodedInputStream());
        headers.clear();
      }
    }
  }

  private void addPart(Map<String, String> headers, InputStream body) throws IOException {
    String table =
        parameter(headers.getOrDefault("content-disposition", ""), "name")
            .orElseThrow(
                () ->
                    malformed(
                        "Part %d must name its table, as in Content-Disposition: attachment; name=\"t\""
                            .formatted(pieces.size() + 1)));
    String type = headers.getOrDefault("content-type", RowFormat.ARROW.mediaType());
    Map<String, String> options = FormatParser.options(type, parameters);
    writers.parser(FormatParser.NAME).check(options);
    SpillBuffer rows = newSpool();
    add(new Piece(table, options, rows, UnaryOperator.identity()));
    long size = new DigestInputStream(body, digest).transferTo(rows);
    digest.update(String.join("\n", "", table, type, Long.toString(size)).getBytes(UTF_8));
  }

  private static Optional<String> parameter(String header, String name) {
    return RawFieldParser.DEFAULT.parseRawBody(new RawField("Header", header)).getParams().stream()
        .filter(parameter -> parameter.getName().equalsIgnoreCase(name))
        .findFirst()
        .map(NameValuePair::getValue);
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
