package dev.firn.cli.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DirectoryClaimTest {
  @TempDir Path root;

  @Test
  void admitsOneStackAtATimeAndEmptiesTheTempFolder() throws IOException {
    DataDirectory directory = new DataDirectory(root.resolve("data"));
    try (DirectoryClaim unused = DirectoryClaim.take(directory)) {
      Path left = Files.createFile(directory.temp().resolve("left"));
      assertThatThrownBy(() -> DirectoryClaim.take(directory)).hasMessageContaining("is in use");
      assertThat(left).exists();
    }
    DirectoryClaim.take(directory).close();
    assertThat(directory.temp()).isEmptyDirectory();
  }

  @Test
  void leavesSomebodyElsesFilesAlone() throws IOException {
    Path theirs = Files.createDirectories(root.resolve("tmp/theirs"));

    assertThatThrownBy(() -> DirectoryClaim.take(new DataDirectory(root)))
        .hasMessageContaining("is not a Firn data directory and already holds 'tmp'");
    assertThat(theirs).exists();
  }

  @Test
  void refusesAnotherFormat() throws IOException {
    DataDirectory directory = new DataDirectory(root);
    Files.writeString(directory.formatVersion(), "2\n");

    assertThatThrownBy(() -> DirectoryClaim.take(directory))
        .hasMessageContaining("has format version 2, and this Firn reads version 1");
  }

  @Test
  void refusesAPathThatItsPartsWouldMisread() {
    assertThatThrownBy(() -> DirectoryClaim.take(new DataDirectory(root.resolve("a,b"))))
        .hasMessageContaining("has ',' in its path");
    assertThat(root).isEmptyDirectory();
  }
}
