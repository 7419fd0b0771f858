package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LineParserTest {
  private static final long NOW = 1_234_567_890_123L;
  private static final String BAD = "bad: ";

  @Test
  void decodesEveryCaseOfTheCorpus() throws IOException {
    String folder = System.getProperty("conformance.dir", "");
    assumeTrue(!folder.isEmpty(), "conformance.dir is not set");
    Map<String, Precision> precisions =
        Map.of(
            "1ns",
            Precision.NANOSECONDS,
            "1µs",
            Precision.MICROSECONDS,
            "1ms",
            Precision.MILLISECONDS,
            "1s",
            Precision.SECONDS);
    List<String> cases = Files.readAllLines(Path.of(folder, "line-protocol.ndjson"));
    ObjectMapper json = new ObjectMapper();

    assertThat(cases).hasSizeGreaterThan(100);
    for (String line : cases) {
      JsonNode input = json.readTree(line).path("input");
      JsonNode output = json.readTree(line).path("output");
      JsonNode text = input.path("text");
      List<String> decoded =
          parse(
              text.isTextual() ? text.asText().getBytes(UTF_8) : text.path("binary").binaryValue(),
              Objects.requireNonNull(precisions.get(input.path("precision").asText())),
              input.path("defaultTime").asLong());
      if (output.has("error")) {
        assertThat(decoded).as(line).anyMatch(point -> point.startsWith(BAD));
      } else {
        assertThat(decoded)
            .as(line)
            .isEqualTo(output.path("result").valueStream().map(LineParserTest::expected).toList());
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          m,b=2,a=1  v=1.,w=.5,x=-1e+7   7 | m [tag a=1, tag b=2] [float v=1.0, float w=0.5, float x=-1.0E7] 7
          m v=-009223372036854775808i -1 | m [] [integer v=-9223372036854775808] -1
          m v=18446744073709551615u 0 | m [] [unsigned v=18446744073709551615] 0
          m a=t,b=False 0 | m [] [boolean a=true, boolean b=false] 0
          a\\ b\\,c=d\\=,k\\==\\,"v" f\\g=1 0 | a b,c=d\\= [tag k==,"v"] [float f\\g=1.0] 0
          m,k=a\\\\ b v=1 0 | m [tag k=a\\ b] [float v=1.0] 0
          m s="a\\"b\\\\, \\n=" 0 | m [] [string s=a"b\\, \\n=] 0
          温度,é=ü s="" | 温度 [tag é=ü] [string s=] 1234567890123
          m | bad: the line has no fields
          m,k v=1 | bad: tag "k" has no value
          m,k=a=b v=1 | bad: found '=' in the measurement or a tag, at byte 6
          m,b=1,a=1,b=2 v=1 | bad: duplicate tag "b"
          m v=1, | bad: found the end of the line in place of a field key, at byte 7
          m v=+1 | bad: field "v": value "+1" is not a valid number
          m v=1e | bad: field "v": value "1e" is not a valid number
          m v=1d | bad: field "v": value "1d" is not a valid number
          m v=NaN | bad: field "v": value "NaN" is not a number, a boolean or a quoted string
          m v=1e999 | bad: field "v": value "1e999" is out of range
          m v=9223372036854775808i | bad: field "v": value "9223372036854775808i" is out of range
          m v=18446744073709551616u | bad: field "v": value "18446744073709551616u" is out of range
          m v=-1u | bad: field "v": value "-1u" is not a valid integer
          m v="a"b | bad: found 'b' after a field, at byte 8
          m v=1 1.5 | bad: timestamp "1.5" is not a valid integer
          m v=1 9223372036854775807 | bad: timestamp 9223372036854775807 is outside the years 1677 to 2262
          m v=1 1 2 | bad: found '2' after the timestamp, at byte 9
          """)
  void aLineGivesItsPointOrItsFault(String line, String expected) {
    assertThat(parse(line)).containsExactly(expected);
  }

  @Test
  void linesEndOnlyOutsideStrings() {
    assertThat(
            parse("# c=\"\r\n\n  a v=\"1\n2\" 1\r\nb,k v=\"\ninside v=1\n\"\nc v=\"open\nd v=1 4"))
        .containsExactly(
            "a [] [string v=1\n2] 1",
            BAD + "tag \"k\" has no value",
            BAD + "the string of field \"v\" is never closed",
            "d [] [float v=1.0] 4");
  }

  @Test
  void controlCharactersInvalidTextAndHugeLinesAreRefused() {
    byte[] invalid = "m v=\"?\"".getBytes(UTF_8);
    invalid[5] = (byte) 0xff;

    assertThat(parse(invalid, Precision.NANOSECONDS, 0))
        .containsExactly(BAD + "the line is not valid UTF-8");
    assertThat(parse("m,k=a\tb v=1").get(0)).contains("byte 0x9");
    assertThat(parse("m,k=" + "x".repeat(LineParser.MAX_SERIES_BYTES) + " v=1").get(0))
        .endsWith("over the limit of 65535");
    assertThat(parse("m v=\"" + "x".repeat(LineParser.MAX_LINE_BYTES) + "\"").get(0))
        .endsWith("over the limit of 4194304");
  }

  @ParameterizedTest
  @CsvSource({
    "HOURS, 2, 7200000000000",
    "MINUTES, '', 1200000000000",
    "AUTO, 4999999999, 4999999999000000000",
    "AUTO, -5000000000, -5000000000000000",
    "AUTO, 5000000000000, 5000000000000000",
    "AUTO, 5000000000000000, 5000000000000000"
  })
  void precisionScalesTimestamps(Precision precision, String timestamp, long nanos) {
    assertThat(parse(("m v=1 " + timestamp).getBytes(UTF_8), precision, NOW))
        .containsExactly("m [] [float v=1.0] " + nanos);
  }

  @Property(seed = "1", tries = 300)
  void whatAClientEscapesComesBack(
      @ForAll @Chars({'a', ' ', ',', '=', '"', 'é'}) @StringLength(min = 1, max = 8) String name,
      @ForAll @Chars({'a', ' ', ',', '=', '"', '\\', '\n', '#'}) @StringLength(max = 12)
          String text,
      @ForAll long whole,
      @ForAll double real) {
    String key = name.replaceAll("[ ,=]", "\\\\$0");
    String line =
        "%s,%s=%s s=\"%s\",i=%di,u=%su,f=%s 5\n"
            .formatted(
                name.replaceAll("[ ,]", "\\\\$0"),
                key,
                key,
                text.replaceAll("[\"\\\\]", "\\\\$0"),
                whole,
                Long.toUnsignedString(whole),
                real);
    String point =
        "%s [tag %s=%s] [string s=%s, integer i=%d, unsigned u=%s, float f=%s] 5"
            .formatted(name, name, name, text, whole, Long.toUnsignedString(whole), real);

    assertThat(parse(line + line)).containsExactly(point, point);
  }

  @Property(seed = "1", tries = 2_000)
  void noTextWithoutAQuoteCostsTheNextLine(
      @ForAll
          @Chars({'m', ' ', ',', '=', '\\', '\n', '\r', '#', '1', '-', 'e', 'i', '.', '\0'})
          @StringLength(max = 14)
          String noise) {
    assertThat(parse(noise + "\nm v=1 2")).endsWith("m [] [float v=1.0] 2");
    assertThat(parse("m v=1 2\nm v=\"" + noise)).startsWith("m [] [float v=1.0] 2");
  }

  private static List<String> parse(String body) {
    return parse(body.getBytes(UTF_8), Precision.NANOSECONDS, NOW);
  }

  private static List<String> parse(byte[] body, Precision precision, long now) {
    List<String> points = new ArrayList<>();
    LineParser parser = new LineParser(body, precision, now);
    for (int start = parser.nextLine(); start >= 0; start = parser.nextLine()) {
      try {
        Point point = parser.parse(start);
        List<String> entries =
            IntStream.range(0, point.size())
                .mapToObj(i -> point.kind(i).word + " " + point.name(i) + "=" + point.spell(i))
                .toList();
        points.add(describe(point.measurement, entries, point.timeNanos));
      } catch (BadLine e) {
        points.add(BAD + e.getMessage());
      }
    }
    return points;
  }

  private static String expected(JsonNode point) {
    List<String> entries = new ArrayList<>();
    point
        .path("tags")
        .forEach(
            tag ->
                entries.add("tag " + tag.path("key").asText() + "=" + tag.path("value").asText()));
    Map<String, String> words = Map.of("int", "integer", "uint", "unsigned", "bool", "boolean");
    for (JsonNode field : point.path("fields")) {
      field
          .path("value")
          .forEachEntry(
              (type, value) ->
                  entries.add(
                      words.getOrDefault(type, type)
                          + " "
                          + field.path("key").asText()
                          + "="
                          + (type.equals("float")
                              ? Double.toString(value.asDouble())
                              : value.asText())));
    }
    return describe(point.path("name").asText(), entries, point.path("time").asLong());
  }

  private static String describe(String measurement, List<String> entries, long time) {
    List<String> tags =
        entries.stream().filter(entry -> entry.startsWith("tag ")).sorted().toList();
    return measurement
        + " "
        + tags
        + " "
        + entries.subList(tags.size(), entries.size())
        + " "
        + time;
  }
}
