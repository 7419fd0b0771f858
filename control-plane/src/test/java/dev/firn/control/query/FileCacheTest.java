package dev.firn.control.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.inmemory.InMemoryFileIO;
import org.apache.iceberg.io.InputFile;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The cache has room for two files. */
class FileCacheTest {
  private static final Duration PATIENT = Duration.ofMinutes(1);
  private static final Duration HASTY = Duration.ofMillis(50);
  private static final byte[] CONTENT = {1, 2, 3};

  private final List<String> fetched = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> slowArrives = new CompletableFuture<>();
  private final InMemoryFileIO store =
      new InMemoryFileIO() {
        @Override
        public InputFile newInputFile(String location) {
          fetched.add(location);
          if (location.equals("slow")) {
            slowArrives.join();
          }
          return super.newInputFile(location);
        }
      };

  @TempDir Path temp;
  private FileCache cache;

  @BeforeEach
  void open() {
    List.of("a", "b", "c", "slow").forEach(name -> store.addFile(name, CONTENT));
    cache = new FileCache(store, 2L * CONTENT.length, temp);
  }

  @AfterEach
  void close() throws IOException {
    cache.close();
    assertThat(temp).isEmptyDirectory();
  }

  @Test
  void theLeastRecentlyUsedCopyGoes() throws TimeoutException {
    Path a = use("a");
    Path b = use("b");
    use("a");
    use("c");

    assertThat(a).hasBinaryContent(CONTENT);
    assertThat(b).doesNotExist();
    assertThat(fetched).containsExactly("a", "b", "c");
  }

  @Test
  void aQueryWaitsForRoomThatAnotherHolds() throws Exception {
    FutureTask<Path> waiting = new FutureTask<>(() -> use("c"));
    try (LocalFiles held = hold(PATIENT, "a", "b")) {
      assertThatThrownBy(() -> hold(HASTY, "c"))
          .isInstanceOfSatisfying(
              FirnException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.UNAVAILABLE));
      assertThat(use("a")).isEqualTo(held.path("a"));
      Thread thread = new Thread(waiting);
      thread.start();
      await().until(() -> thread.getState() == Thread.State.TIMED_WAITING);
      assertThat(held.path("b")).hasBinaryContent(CONTENT);
    }
    assertThat(waiting.get()).hasBinaryContent(CONTENT);
  }

  @Test
  void aQueryLargerThanTheCacheIsRefusedBeforeAnyDownload() {
    assertThatThrownBy(() -> hold(PATIENT, "a", "b", "c"))
        .isInstanceOfSatisfying(
            FirnException.class,
            e ->
                assertThat(e.details())
                    .containsEntry("setting", "query.cache_size")
                    .containsEntry("limit", 6L)
                    .containsEntry("observed", 9L));
    assertThat(fetched).isEmpty();
  }

  @Test
  void aDownloadThatOutlivesItsQueryServesTheNext() throws TimeoutException {
    assertThatThrownBy(() -> hold(Duration.ofMillis(500), "slow"))
        .isInstanceOf(TimeoutException.class);
    slowArrives.complete(null);

    assertThat(use("slow")).hasBinaryContent(CONTENT);
    assertThat(fetched).containsExactly("slow");
  }

  @Test
  void aFailedDownloadIsNotKeptAndFreesItsRoom() throws TimeoutException {
    assertThatThrownBy(() -> use("late")).isInstanceOf(NotFoundException.class);
    store.addFile("late", new byte[1]);
    assertThatThrownBy(() -> use("late"))
        .hasRootCauseMessage("It has 1 bytes, but its table says 3");
    store.addFile("late", CONTENT);

    assertThat(use("late")).hasBinaryContent(CONTENT);
    hold(PATIENT, "a", "b").close();
  }

  @Test
  void aNewCacheRemovesThatOfADeadProcessOnly() throws Exception {
    Path dead = Files.createDirectory(temp.resolve("firn-cache1"));
    Files.write(dead.resolve("lock"), new byte[1]);
    Path live = use("a");

    new FileCache(store, 1, temp).close();

    assertThat(dead).doesNotExist();
    assertThat(live).exists();
  }

  private Path use(String location) throws TimeoutException {
    try (LocalFiles files = hold(PATIENT, location)) {
      return files.path(location);
    }
  }

  private LocalFiles hold(Duration timeout, String... locations) throws TimeoutException {
    return cache.hold(
        Arrays.stream(locations)
            .collect(Collectors.toMap(location -> location, unused -> (long) CONTENT.length)),
        timeout);
  }
}
