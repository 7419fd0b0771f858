package dev.firn.core.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Suppliers;
import com.google.common.hash.HashCode;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.PayloadWriter;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;
import net.jqwik.api.constraints.IntRange;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** A source that gives up its copy must be read as one that can be opened again. */
class LookAheadTest {
  private static final String COLUMNS = "a:double,b:double,day:date,note:string";
  private static final String HEADER = "a;b;day;note\n";
  private static final String PLAIN_ROW = "1;2;2024-01-02;x\n";
  private static final String REFUSED = "refused: ";

  @Property(tries = 1_000, seed = "1")
  void theRowsAreTheSame(
      @ForAll("rows") String rows, @ForAll @IntRange(min = 1, max = 90) int readSize) {
    byte[] body = (HEADER + PLAIN_ROW + rows).getBytes(UTF_8);
    List<String> reopened = frames(COLUMNS, () -> new ByteArrayInputStream(body));
    Once once = new Once(body, readSize);
    List<String> inOnePass = frames(COLUMNS, once);
    if (reopened.get(0).startsWith(REFUSED)) {
      // Of two spellings that contradict each other, the later may be the one that is named.
      assertThat(inOnePass.get(0)).startsWith(REFUSED);
    } else {
      assertThat(inOnePass).isEqualTo(reopened);
      assertThat(once.copying).isFalse();
    }
  }

  @Example
  void rowsThatSettleThemselvesAreNotCopied() {
    Once once = new Once((HEADER + PLAIN_ROW.repeat(3)).getBytes(UTF_8), 20);
    assertThat(frames(COLUMNS, once)).hasSize(3);
    assertThat(once.copying).isFalse();
    assertThat(once.copiedParts).isZero();
  }

  @Example
  void aFaultFoundByLookingAheadIsPlacedOnItsLine() {
    String body = HEADER + PLAIN_ROW + "1.234;2;;\"x\ny\"\n" + PLAIN_ROW + "1;2\n";
    assertThat(frames(COLUMNS, new Once(body.getBytes(UTF_8), 20)))
        .singleElement()
        .asString()
        .contains("line 6", "the row has 2 cells");
  }

  @Example
  void aFileThatMayYetBringColumnsOrFieldsKeepsItsCopy() {
    for (String body :
        List.of("a,s\n1,\n2,\"{\"\"y\"\":1}\"\n", "a,\n1,\n2,late\n", "a,new\n1,1\n2,2\n")) {
      Once once = new Once(body.getBytes(UTF_8), 20);
      assertThat(frames("a:long,s:struct<x:long>", once)).hasSize(2);
      assertThat(once.copying).isTrue();
    }
  }

  @Provide
  Arbitrary<String> rows() {
    Arbitrary<String> number = Arbitraries.of("1", "1", "", "1.234", "1,234", "0,5", "0,5", "2.5");
    Arbitrary<String> day =
        Arbitraries.of(
            "2024-01-02", "", "", "01/02/2024", "13/02/2024", "13/02/2024", "02/13/2024");
    Arbitrary<String> note = Arbitraries.of("x", "", "é", "\"a\nb\"");
    Arbitrary<String> end =
        Arbitraries.frequency(Tuple.of(8, "\n"), Tuple.of(1, "\r"), Tuple.of(1, "\n\n"));
    Arbitrary<String> row =
        Combinators.combine(number, number, day, note, end).as("%s;%s;%s;%s%s"::formatted);
    return Combinators.combine(row.list().ofMaxSize(4), Arbitraries.of("", "1.234;0,5;;last"))
        .as((lines, last) -> String.join("", lines) + last);
  }

  /** One frame for each row, or only the refusal. */
  private static List<String> frames(String columns, RowSource source) {
    List<String> frames = new ArrayList<>();
    FrameSink sink =
        new FrameSink() {
          @Override
          public void begin(Schema schema, List<NestedField> fields) {
            frames.clear();
          }

          @Override
          public int frameBytes() {
            return 1;
          }

          @Override
          public void accept(Frame frame) {
            frames.add(HashCode.fromBytes(PayloadWriter.serialize(frame)).toString());
          }
        };
    Rows.Request request = Rows.as(RowFormat.CSV).into(columns);
    try {
      FrameReader.read(request.format(), request.parsedOptions(), source, request.target(), sink);
      return frames;
    } catch (FirnException e) {
      return List.of(REFUSED + e.getMessage());
    }
  }

  /** Arrives a few bytes at a time, as a request's body may. */
  private static final class Once implements RowSource {
    private final byte[] body;
    private final int readSize;
    private boolean copying = true;
    private int copiedParts;

    Once(byte[] body, int readSize) {
      this.body = body;
      this.readSize = readSize;
    }

    @Override
    public InputStream open() {
      assertThat(copying).as("there is a copy to open").isTrue();
      return new ByteArrayInputStream(body) {
        @Override
        public synchronized int read(byte[] into, int offset, int length) {
          return super.read(into, offset, Math.min(length, readSize));
        }
      };
    }

    @Override
    public Optional<Spooler> stopCopying() {
      copying = false;
      return Optional.of(
          rest -> {
            copiedParts++;
            Supplier<byte[]> bytes = Suppliers.memoize(() -> all(rest));
            return () -> new ByteArrayInputStream(bytes.get());
          });
    }

    private static byte[] all(InputStream in) {
      try {
        return in.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
