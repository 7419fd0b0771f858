package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvRowsTest {
  private static final Rows.Request CSV = Rows.as(RowFormat.CSV);
  private static final String COLUMNS = "full_name:string,amount:double,day:date";
  private static final String CLEAN =
      "full_name,amount,day\nZoë,1234.5,2024-01-02\nAl,7.25,2024-03-25\n";
  private static final String TABLE =
      COLUMNS + " [[Zoë, 1234.5, 2024-01-02], [Al, 7.25, 2024-03-25]]";

  static Stream<String> savedFiles() {
    return Stream.of(
        CLEAN,
        CLEAN.strip(),
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n"),
        "\n" + CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("\n", ",\n"),
        "Sales\n" + CLEAN,
        "Sales,,\r\n,,\r\n" + CLEAN,
        "Sales\n\n" + CLEAN.replace(',', ';'),
        "sep=|\r\n" + CLEAN.replace(',', '|'),
        CLEAN.replace(',', '\t'),
        CLEAN.replace(',', '\t').replace("Al", "\"Al\"").replace("7.25", "\"7.25\""),
        CLEAN.replace(',', ';').replace("1234.5", "1.234,5").replace("7.25", "7,25"),
        CLEAN.replace("1234.5", "\"1,234.50\""),
        CLEAN.replace(",", " , ").replace("Al", " \"Al\""),
        CLEAN.replace("2024-01-02", "02/01/2024").replace("2024-03-25", "25/03/2024"),
        CLEAN.replace("2024-01-02", "1/2/2024").replace("2024-03-25", "3/25/2024"),
        CLEAN.replace("2024-01-02", "2-Jan-2024").replace("2024-03-25", "\"March 25, 2024\""));
  }

  @ParameterizedTest
  @MethodSource("savedFiles")
  void readsASavedFileAsTheCleanOne(String file) {
    assertThat(CSV.read(file).summary()).isEqualTo(TABLE);
    assertThat(CSV.into(COLUMNS).read(file).summary()).isEqualTo(TABLE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16", "x-UTF-16LE-BOM", "UTF-16LE", "UTF-16BE", "X-UTF-32LE-BOM"})
  void detectsUnicodeEncodings(String charset) {
    assertThat(CSV.read(CLEAN.getBytes(Charset.forName(charset))).summary()).isEqualTo(TABLE);
  }

  @Test
  void aStrayCellThatTurnsNumbersIntoTextIsNamed() {
    Rows rows =
        Rows.as(RowFormat.CSV).read("a,b,c,d\n1,km,x,007\n2,1.5,y,008\n3,2,3,009\nTotal,4,z,010\n");
    assertThat(rows.types()).isEqualTo("a:string,b:string,c:string,d:string");
    assertThat(rows.encoded().warnings())
        .containsExactly(
            "Column 'a' is mostly numbers, but line 5 has 'Total', so it is a string column",
            "Column 'b' is mostly numbers, but line 2 has 'km', so it is a string column");
  }

  @Test
  void asksForACodePage() {
    byte[] file = CLEAN.getBytes(Charset.forName("windows-1252"));
    assertThat(CSV.refusal(file))
        .hasMessageContaining("line 2")
        .hasMessageContaining("encoding=windows-1252");
    assertThat(CSV.with("encoding=windows-1252").read(file).summary()).isEqualTo(TABLE);
  }

  @Test
  void matchesHeadersLoosely() {
    assertThat(CSV.into(COLUMNS).read("DAY, Full Name\n2024-01-02, Al\n").summary())
        .isEqualTo(COLUMNS + " [[Al, null, 2024-01-02]]");
    assertThat(CSV.into(COLUMNS).refusal("Full Name,FullName\na,b")).hasMessageContaining("twice");
    assertThat(CSV.refusal("a,A\n1,2")).hasMessageContaining("twice");
  }

  /** In these tables a tilde stands for a line break. */
  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      textBlock =
          """
          v~007~1                          => v:string [[007], [1]]
          v~+4912~1                        => v:string [[+4912], [1]]
          v~1~NA~NULL                      => v:long [[1], [null], [null]]
          v~NA~DE                          => v:string [[NA], [DE]]
          v~Nan                            => v:string [[Nan]]
          v~1~-inf                         => v:double [[1.0], [-Infinity]]
          v~12345678901234567890           => v:decimal(38,0) [[12345678901234567890]]
          v~TRUE~false                     => v:boolean [[true], [false]]
          v~10:30                          => v:string [[10:30]]
          v~2024-01-02T03:04:05Z           => v:timestamptz [[2024-01-02T03:04:05Z]]
          v~2024-01-02T03:04:05+01:00      => v:string [[2024-01-02T03:04:05+01:00]]
          v~2024-01-02 03:04:05.123456789  => v:string [[2024-01-02 03:04:05.123456789]]
          v~1/13/2024 1:05 PM              => v:timestamp [[2024-01-13T13:05]]
          a;b~192.168.100.200;555 123 456  => a:string,b:string [[192.168.100.200, 555 123 456]]
          a;b~1.234;0,5                    => a:long,b:double [[1234, 0.5]]
          a,b~1, x ~2,""~3,                => a:long,b:string [[1,  x ], [2, ], [3, null]]
          ,a~0,x                           => column_1:long,a:string [[0, x]]
          v~a;b~c                          => v:string [[a;b], [c]]
          """)
  void infersWithoutLoss(String file, String expected) {
    assertThat(CSV.read(file.replace('~', '\n')).summary()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      textBlock =
          """
          v~01/02/2024            => date_order=dmy => v:date [[2024-02-01]]
          v~"1,234"               => decimal=point  => v:long [[1234]]
          v~"1,5"                 => decimal=comma  => v:double [[1.5]]
          v~"1,5"                 => decimal=point  => v:string [[1,5]]
          a;b~1.234;x             => decimal=point  => a:double,b:string [[1.234, x]]
          a;b,c~x;y,z             => delimiter=;    => a:string,`b,c`:string [[x, y,z]]
          v~a|b|c~d|e|f           => skip_lines=0   => v:string [[a|b|c], [d|e|f]]
          G,,H~a,b,c~1,2,3        => skip_lines=1   => a:long,b:long,c:long [[1, 2, 3]]
          a,b~"x" y,1             => quote=none     => a:string,b:long [["x" y, 1]]
          """)
  void namesTheOptionThatSettlesADoubt(String file, String option, String expected) {
    String body = file.replace('~', '\n');
    assertThat(CSV.refusal(body).details())
        .containsEntry("option", option.substring(0, option.indexOf('=')))
        .containsKey("line");
    assertThat(CSV.with(option).read(body).summary()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      textBlock =
          """
          id,n,d~1,2,~2,3                       => line 3: the row has 2 cells
          id,n~1,2,3                            => line 2: the row has 3 cells
          id,n~1,"2                             => line 2: a quoted cell is not closed
          id , n~1 , "2                         => line 2: a quoted cell is not closed
          Title~~id,n~1,2~~,3                   => line 6, column 'id': a value is required
          n~1                                   => line 2, column 'id': a value is required
          id,n~1,x                              => line 2, column 'n': 'x' is not a value of type double
          id;n~1;1.5~2;2,5                      => both decimal points and decimal commas
          id,d~1,13/01/2024~2,01/13/2024        => both day-first and month-first
          id,d~1,1/13/24                        => year of two digits
          1,2~3,4                               => names none of the table's columns
          """)
  void refusesWithCauseAndPlace(String file, String message) {
    assertThat(CSV.into("id:long,n:double,d:date").refusal(file.replace('~', '\n')))
        .hasMessageContaining(message);
  }

  @Test
  void readsSpellingsOfTheTablesTypes() {
    Rows.Request request =
        CSV.into("b:boolean,n:int,t:timestamptz,s:string").with("timezone=Europe/Paris");
    assertThat(
            request
                .read(
                    "b,n,t,s\nYES, 12.0 ,2024-07-01 12:00,NULL\n0,n/a,2024-07-01T12:00:00-01:30,\n")
                .values())
        .hasToString(
            "[[true, 12, 2024-07-01T10:00:00Z, NULL], [false, null, 2024-07-01T13:30:00Z, null]]");
    assertThat(request.refusal("t\n2024-10-27 02:30")).hasMessageContaining("happens twice");
  }

  @Test
  void takesStatedNullsAndEmptyRows() {
    assertThat(
            CSV.with("null_values=-&keep_empty_rows=true").read("a,b\n-,1\n,\n\"-\",-\n").values())
        .hasToString("[[null, 1], [null, null], [-, null]]");
  }

  @Test
  void keepsEmptyRowsThatWereWrittenOnPurpose() {
    Rows.Request text = CSV.into("a:string,b:string");
    assertThat(text.read("a,b\n,\n\"\",\n\"\",\" \"\n\\N,\\N\n\\N,x\n\"\\N\",\\N\n").values())
        .hasToString("[[, null], [,  ], [null, null], [\\N, x], [\\N, \\N]]");
    assertThat(text.read("\"a\",\"b\"\n\"\",\"\"\n\"x\",\"\"\n").values()).hasToString("[[x, ]]");
  }

  @Test
  void warnsOfAColumnWithoutValues() {
    Rows rows = CSV.read("a,b\n1,\n");
    assertThat(rows.types()).isEqualTo("a:long,b:string");
    assertThat(rows.encoded().warnings()).singleElement().asString().contains("'b'");
  }

  @Test
  void addsAFieldFoundInAJsonCell() {
    assertThat(CSV.into("s:struct<a:int>").read("s\n\"{\"\"a\"\":1,\"\"b\"\":2}\"").summary())
        .isEqualTo("s:struct<a:int,b:long> [[{a=1, b=2}]]");
  }

  @Test
  void passesOnTheSourcesOwnRefusal() {
    FirnException tooLarge = FirnException.limitExceeded("The body", 1, 2);
    RowSource source =
        () ->
            new FilterInputStream(
                new ByteArrayInputStream(
                    ("a\n" + "1\n".repeat(50_000)).getBytes(StandardCharsets.UTF_8))) {
              @Override
              public int read(byte[] target, int offset, int length) throws IOException {
                if (available() == 0) {
                  throw tooLarge;
                }
                return super.read(target, offset, length);
              }
            };
    assertThat(
            catchThrowableOfType(
                FirnException.class,
                () -> RowEncoder.encode(RowFormat.CSV, CSV.parsedOptions(), source, CSV.target())))
        .isSameAs(tooLarge);
  }
}
