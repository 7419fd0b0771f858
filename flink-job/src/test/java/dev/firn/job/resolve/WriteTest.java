package dev.firn.job.resolve;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.job.commit.WrittenFile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class WriteTest {
  @Property(seed = "1", tries = 200)
  void theLatestTicketAmongEachStreamsHighestSequenceWinsInAnyOrder(@ForAll long seed) {
    List<Write> writes =
        new ArrayList<>(
            List.of(
                write("a", 1, 9, 0),
                write("a", 2, 3, 0),
                write("b", 7, 5, 0),
                write("b", 7, 5, 1),
                write("b", 6, 8, 4),
                write("c", -1, 4, 0),
                write("c", -1, 2, 0)));
    Collections.shuffle(writes, new Random(seed));

    Write winner = writes.stream().reduce(Write::with).orElseThrow().winner();

    assertThat(winner.batch().ticket()).isEqualTo(5);
    assertThat(winner.row()).isEqualTo(1);
  }

  private static Write write(String stream, long sequence, long ticket, int row) {
    return new Write(
        new WrittenFile.Segment(stream, sequence, ticket, 1, 0, null), row, 0, 0, null);
  }
}
