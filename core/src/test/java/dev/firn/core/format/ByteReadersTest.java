package dev.firn.core.format;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;

/** UTF-8 is read from its bytes and UTF-16 by the general parsers, and none may tell them apart. */
class ByteReadersTest {
  private static final List<String> TYPES =
      words(
          "string string double double float long int boolean date binary decimal(9,2) list<int>");
  private static final List<String> CELLS =
      words(
          "1 -0 0.5 12.25 1.234 1,5 1e3 1. .5 +1 007 NA \\N nan true x é \uD83D\uDFFF 2024-01-02"
              + " [1] 3000000000 a\"b \"\" \"1\" \"\\N\" \"a\"\"b\" \"a,b\" \"a\n"
              + "b\" \"a\r"
              + "b\" \"a\r\n"
              + "b\"");
  private static final List<String> ODD_CELLS =
      List.of("", "", "", " ", " 1 ", "\u00a0", "\"", "\"a\"b", " \"a\"", "'a'", "\r", "\0", "-");
  private static final List<String> VALUES =
      words(
          "1 -0 0 0.5 -12.25 1e3 1E-400 1e99999 3000000000 9007199254740993 true false null null"
              + " \"\" \"x\" \"é\uD83D\uDE00\" \"1\" \"2024-01-02\" \"a\\nb\" [1] NaN");
  private static final List<String> ODD_VALUES =
      words("01 1. .5 - +1 1e tru nulls \"a \"\t\" {} 1x 1,");

  @Property(tries = 1_500, seed = "1")
  void delimitedText(
      @ForAll("columns") String columns,
      @ForAll("delimited") String text,
      @ForAll("options") String options) {
    assertReadAlike(Rows.as(RowFormat.CSV).into(columns).with(options), text);
  }

  @Property(tries = 1_500, seed = "1")
  void jsonLines(@ForAll("columns") String columns, @ForAll("json") String text) {
    assertReadAlike(Rows.as(RowFormat.NDJSON).into(columns), text);
  }

  @Property(tries = 500, seed = "1")
  void numbers(@ForAll("number") String number) {
    for (String type : List.of("double", "float", "long", "int")) {
      assertReadAlike(
          Rows.as(RowFormat.CSV).into("a:" + type).with("decimal=point"), "a\n" + number + "\n");
    }
  }

  @Property(tries = 300, seed = "1")
  void aNumberOfAKnownFormLeavesTheGuessAsItIs(@ForAll("number") String number) {
    String other = number.replace('1', '9').replace('5', '0');
    Rows.Request request = Rows.as(RowFormat.CSV).with("decimal=point");
    assertThat(request.read("a\n" + number + "\n" + other + "\n").types())
        .isEqualTo(request.read("a\n" + other + "\n" + number + "\n").types());
  }

  @Example
  void rowsAcrossBuffersAndThenALineTooLongForOne() {
    for (String last : List.of("1", "x")) {
      for (int length : List.of(1, 100_000, 2_000_000)) {
        String wide = "é".repeat(length);
        assertReadAlike(
            Rows.as(RowFormat.CSV).into("a:long,b:string"),
            "a,b\n" + lines("%d,\"x\né%<d\"\r\n") + "1," + wide + "\n" + last + ",y\n");
        assertReadAlike(
            Rows.as(RowFormat.NDJSON).into("a:long,b:string"),
            lines("{\"a\":%d,\"b\":\"é%<d\"}\n")
                + "{\"b\":\""
                + wide
                + "\"}\n{\"a\":"
                + last
                + "}");
      }
    }
  }

  @Example
  void aBadByteAfterManyRowsIsPlacedOnItsLine() {
    byte[] body = ("a\n" + lines("%d\n") + "?\n").getBytes(UTF_8);
    body[body.length - 2] = (byte) 0xff;
    assertThat(Rows.as(RowFormat.CSV).into("a:string").refusal(body))
        .hasMessageContaining("line 20002")
        .hasMessageContaining("0xff");
  }

  private static String lines(String format) {
    return IntStream.range(0, 20_000).mapToObj(format::formatted).collect(Collectors.joining());
  }

  private static void assertReadAlike(Rows.Request request, String text) {
    assertThat(outcome(request, text.getBytes(UTF_8)))
        .isEqualTo(outcome(request, text.getBytes(UTF_16)));
  }

  private static String outcome(Rows.Request request, byte[] body) {
    try {
      Rows rows = request.read(body);
      return rows.summary() + rows.encoded().warnings();
    } catch (FirnException e) {
      return e.code() + " " + e.getMessage();
    }
  }

  @Provide
  Arbitrary<String> columns() {
    Arbitrary<String> type = Arbitraries.of(TYPES);
    return Arbitraries.oneOf(
        Combinators.combine(type, type).as("a:%s,b:%s"::formatted),
        Arbitraries.of("a:string,b:string", "a:string,b:double", "a:string", "id:int,a:string"));
  }

  @Provide
  Arbitrary<String> options() {
    return Arbitraries.of(
        "",
        "",
        "delimiter=comma&trim=false",
        "delimiter=comma&quote=none",
        "quote=single",
        "decimal=comma",
        "decimal=point",
        "null_values=x",
        "keep_empty_rows=true");
  }

  @Provide
  Arbitrary<String> delimited() {
    Arbitrary<String> cell = mostly(Arbitraries.of(CELLS), Arbitraries.of(ODD_CELLS));
    Arbitrary<String> row =
        mostly(cell.list().ofSize(2), cell.list().ofMaxSize(3))
            .map(cells -> String.join(",", cells));
    return Combinators.combine(Arbitraries.of("a,b\n", "\nb,a\r\n", "a,id\n"), text(row))
        .as(String::concat);
  }

  @Provide
  Arbitrary<String> json() {
    Arbitrary<String> value = mostly(Arbitraries.of(VALUES), Arbitraries.of(ODD_VALUES));
    Arbitrary<String> row =
        mostly(
            Arbitraries.of(
                "{\"a\":%s,\"b\":%s}",
                " { \"b\" : %s,\t\"A\": %s } ", "{\"b\":%s}", "{\"id\":%s,\"a\":%s}"),
            Arbitraries.of(
                "",
                "{}",
                "%s",
                "{\"a\":%s,\"A\":%s}",
                "{\"a\":%s,}",
                "{\"a\"%s}",
                "{\"\":%s}",
                "{a:%s}",
                "{\"a\":%s}{\"a\":%s}",
                "{\"a\":%s,\n\"b\":%s}",
                "{\"a\":%s]",
                "{\"a\":%s}]"));
    return text(Combinators.combine(row, value, value).as(String::formatted));
  }

  @Provide
  Arbitrary<String> number() {
    Arbitrary<String> digits =
        Arbitraries.integers()
            .between(0, 20)
            .flatMap(length -> Arbitraries.strings().numeric().ofLength(length));
    return Combinators.combine(
            Arbitraries.of("", "-"),
            digits,
            Arbitraries.of("", ".", "."),
            digits,
            mostly(
                Arbitraries.just(""), Arbitraries.of("e5", "E-40", "e+308", "e-340", "e", "e0001")))
        .as((sign, whole, point, fraction, exponent) -> sign + whole + point + fraction + exponent)
        .filter(number -> !number.isEmpty());
  }

  private static Arbitrary<String> text(Arbitrary<String> row) {
    return Combinators.combine(
            row, mostly(Arbitraries.of("\n", "\r\n"), Arbitraries.of("\r", "", "\n\n")))
        .as(String::concat)
        .list()
        .ofMinSize(1)
        .ofMaxSize(4)
        .map(lines -> String.join("", lines));
  }

  private static <T> Arbitrary<T> mostly(Arbitrary<T> usual, Arbitrary<T> odd) {
    return Arbitraries.frequencyOf(Tuple.of(5, usual), Tuple.of(1, odd));
  }

  private static List<String> words(String text) {
    return Splitter.on(' ').splitToList(text);
  }
}
