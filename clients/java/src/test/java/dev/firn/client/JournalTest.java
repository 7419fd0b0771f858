package dev.firn.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JournalTest {
  private static final FirnClient UNUSED = new FirnClient(URI.create("http://localhost"), "key");
  private static final RemoteStream STREAM = new RemoteStream(UNUSED, "p", "t", "s");

  private Path file;
  private Journal journal;

  @BeforeEach
  void recordSequencesFiveToSeven(@TempDir Path directory) {
    file = directory.resolve("journal");
    journal = Journal.open(file, STREAM, status(4, 2));
    journal.record(5, 10);
    journal.record(6, 3);
    journal.record(7, 8);
  }

  @Test
  void resumesAfterTheCommittedSequence() {
    Journal resumed = Journal.open(file, STREAM, status(6, 5));

    assertThat(resumed.settledSequence()).isEqualTo(5);
    assertThat(resumed.settledRows()).isEqualTo(10);
    assertThat(resumed.unsettledSizes()).containsExactly(3, 8);
  }

  @Test
  void refusedRowsAreNotOfferedAgainButTheirSequenceIs() {
    journal.settle(6);
    journal.skipRefused();
    Journal resumed = Journal.open(file, STREAM, status(6, 6));

    assertThat(resumed.lastSequence()).isEqualTo(6);
    assertThat(resumed.settledRows()).isEqualTo(21);
  }

  @Test
  void refusesAStreamThatItDoesNotDescribe() {
    assertThatThrownBy(() -> Journal.open(file, STREAM, status(8, 8)))
        .hasMessageEndingWith("between sequences 4 and 7, but it ends at 8");
    assertThatThrownBy(() -> Journal.open(file, STREAM, StreamStatus.NEW))
        .hasMessageEndingWith("it ends at 0");
    RemoteStream other = new RemoteStream(UNUSED, "p", "t", "other");
    assertThatThrownBy(() -> Journal.open(file, other, status(5, 5)))
        .hasMessageEndingWith("[p, t, s], not [p, t, other]");
  }

  @Test
  void leavesAnotherKindOfFileAlone() throws IOException {
    Files.writeString(file, "{}");

    assertThatThrownBy(() -> Journal.open(file, STREAM, StreamStatus.NEW))
        .hasMessageContaining("is not a journal");
    assertThat(file).hasContent("{}");
  }

  private static StreamStatus status(long accepted, long committed) {
    return new StreamStatus(accepted, committed, List.of());
  }
}
