package dev.firn.client.run;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectWriter;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * A line of a segment, one character to a byte: a CRC-32 in hex, a space, JSON and a newline. The
 * JSON has {@code metrics} with {@code step} and {@code time}, or {@code params}, or {@code tags}.
 */
record Line(String text) {
  /** Keeps a record of the longest legal names or values well inside one request. */
  private static final Map<String, Integer> ENTRIES_PER_RECORD =
      Map.of("metrics", 200, "params", 25, "tags", 100);

  private static final ObjectWriter ASCII =
      SpoolFiles.JSON.writer().with(JsonWriteFeature.ESCAPE_NON_ASCII);
  private static final int PREFIX = 9;

  /** Jackson writes non-finite numbers as strings, as the format wants. */
  static List<Line> encode(String kind, ObjectNode entries, ObjectNode shared) {
    List<Map.Entry<String, JsonNode>> all = List.copyOf(entries.properties());
    int size = Objects.requireNonNull(ENTRIES_PER_RECORD.get(kind));
    List<Line> lines = new ArrayList<>();
    for (int start = 0; start < all.size(); start += size) {
      ObjectNode record = shared.deepCopy();
      ObjectNode part = record.putObject(kind);
      all.subList(start, Math.min(start + size, all.size()))
          .forEach(entry -> part.set(entry.getKey(), entry.getValue()));
      try {
        String json = ASCII.writeValueAsString(record);
        lines.add(new Line(prefix(json) + json + "\n"));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return lines;
  }

  /** Empty if the line is torn or damaged. */
  Optional<JsonNode> decode() {
    if (length() <= PREFIX + 1 || !isWhole()) {
      return Optional.empty();
    }
    String json = text.substring(PREFIX, length() - 1);
    try {
      return text.startsWith(prefix(json))
          ? Optional.of(SpoolFiles.JSON.readTree(json))
          : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  boolean isWhole() {
    return text.endsWith("\n");
  }

  int length() {
    return text.length();
  }

  int entries() {
    return decode()
        .map(json -> ENTRIES_PER_RECORD.keySet().stream().mapToInt(k -> json.path(k).size()).sum())
        .orElse(0);
  }

  private static String prefix(String json) {
    CRC32 crc = new CRC32();
    crc.update(json.getBytes(ISO_8859_1));
    return HexFormat.of().toHexDigits((int) crc.getValue()) + " ";
  }
}
