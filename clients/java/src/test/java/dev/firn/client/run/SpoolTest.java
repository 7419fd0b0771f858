package dev.firn.client.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpoolTest {
  @Property(seed = "1", tries = 200)
  void aLineReadsBackWholeOrNotAtAll(
      @ForAll String name, @ForAll double value, @ForAll @IntRange(max = 10_000) int place) {
    Line line = point(name, value).get(0);
    int at = place % line.length();
    StringBuilder damaged = new StringBuilder(line.text());
    damaged.setCharAt(at, (char) (damaged.charAt(at) ^ 1));

    assertThat(line.decode().orElseThrow().path("metrics").path(name).asDouble()).isEqualTo(value);
    assertThat(new Line(line.text().substring(0, at)).decode()).isEmpty();
    assertThat(new Line(damaged.toString()).decode()).isEmpty();
  }

  @Test
  void linesWaitInMemoryWhileTheDiskRefusesAndThenKeepTheirOrder(@TempDir Path root)
      throws IOException {
    Notices notices = new Notices("r");
    try (Spool spool = create(root);
        SegmentWriter writer = new SegmentWriter(spool, notices)) {
      Files.move(spool.directory, root.resolve("away"));
      writer.append(point("first", 1));
      assertThat(writer.unkept()).isEqualTo(1);
      assertThat(writer.backlogAfter(SpoolFiles.object()).lines()).isEqualTo(point("first", 1));
      assertThat(notices.all()).singleElement().asString().contains("wait in memory");

      Files.move(root.resolve("away"), spool.directory);
      writer.append(point("second", 2));

      assertThat(writer.unkept()).isZero();
      assertThat(spool.segments().get(0).file())
          .hasContent(point("first", 1).get(0).text() + point("second", 2).get(0).text());
    }
  }

  @Test
  void aNewerFormatIsRefused(@TempDir Path root) throws IOException {
    Path run = Files.createDirectories(root.resolve("p/r")).resolve(Spool.RUN);
    Files.writeString(run, "{\"format\": 2}");
    assertThatIOException().isThrownBy(() -> create(root)).withMessageContaining("format 2");
    assertThat(run).hasContent("{\"format\": 2}");
  }

  private static Spool create(Path root) throws IOException {
    ObjectNode init = SpoolFiles.object().put("project", "p").put("run_id", "r");
    return Spool.create(root, "http://127.0.0.1:1", init);
  }

  private static List<Line> point(String name, double value) {
    return Line.encode(
        "metrics", SpoolFiles.object().put(name, value), SpoolFiles.object().put("step", 0));
  }
}
