package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.hash.Hashing;
import dev.firn.control.uploads.Declaration;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Owner;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.UploadSettings;
import dev.firn.control.uploads.Uploads;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.control.uploads.store.PresignedUrl;
import dev.firn.core.error.FirnException;
import dev.firn.harness.SharedStack;
import io.dropwizard.util.DataSize;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every object store must do, and the upload service on top of it. */
abstract class ObjectStoreContract {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final String TEXT = "text/plain";
  private static final Fingerprint NO_CLAIM = new Fingerprint(null, null);

  private final String prefix = "contract/" + UUID.randomUUID();
  private final String key = prefix + "/object";

  abstract ObjectStore store();

  @ParameterizedTest
  @ValueSource(strings = {"text/html", "text/csv; header=present", "application/json"})
  void takesAPutAndGivesItBackAsAnAttachment(String type) throws IOException {
    PresignedUrl put = store().presignPut(key, type, HOUR);
    assertThat(put.requiredHeaders()).containsEntry("Content-Type", type).hasSize(1);
    assertThat(store().stat(key)).isEmpty();

    assertThat(Presigned.put(put.url(), type, "<b>snö</b>")).isEqualTo(200);

    assertThat(store().stat(key)).hasValue(11);
    assertThat(read(key)).isEqualTo("<b>snö</b>");
    URI get = store().presignGet(key, "../up/a \"b\"\r\n.html", type, HOUR).url();
    HttpResponse<String> download = Presigned.get(get);
    assertThat(download.body()).isEqualTo("<b>snö</b>");
    assertThat(download.headers().firstValue("Content-Disposition"))
        .hasValue("attachment; filename*=UTF-8''a%20%22b%22%0D%0A.html");
    HttpResponse<String> part =
        Presigned.send(HttpRequest.newBuilder(get).header("Range", "bytes=3-4"));
    assertThat(part.statusCode()).isEqualTo(206);
    assertThat(part.body()).isEqualTo("sn");
  }

  @Test
  void aUrlAllowsOnlyWhatWasSigned() throws IOException {
    write(key, "first");
    URI put = store().presignPut(key, TEXT, HOUR).url();
    URI get = store().presignGet(key, "f", TEXT, HOUR).url();

    assertThat(Presigned.put(put, "text/html", "x")).isEqualTo(403);
    assertThat(Presigned.put(get, TEXT, "x")).isEqualTo(403);
    assertThat(Presigned.get(put).statusCode()).isEqualTo(403);
    assertThat(Presigned.put(edit(put, "/object\\?", "/other?"), TEXT, "x")).isEqualTo(403);
    assertThat(Presigned.put(edit(put, "\\?.*", ""), TEXT, "x")).isEqualTo(403);
    assertThat(Presigned.put(edit(put, "xpires=", "xpires=1"), TEXT, "x")).isEqualTo(403);
    assertThat(Presigned.get(edit(get, "attachment", "inline")).statusCode()).isEqualTo(403);

    assertThat(store().list(prefix)).containsExactly(key);
    assertThat(read(key)).isEqualTo("first");
  }

  @Test
  void urlsExpire() {
    URI put = store().presignPut(key, TEXT, Duration.ofSeconds(1)).url();
    URI get = store().presignGet(key, "f", TEXT, Duration.ofSeconds(1)).url();
    await().until(() -> Presigned.put(put, TEXT, "x") == 403);
    await().until(() -> Presigned.get(get).statusCode() == 403);
  }

  @Test
  void aFailedWriteLeavesTheOldObject() throws IOException {
    write(key, "old");
    assertThatThrownBy(
            () ->
                store()
                    .write(
                        key,
                        out -> {
                          out.write(new byte[200_000]);
                          throw new IOException("cut off");
                        }))
        .hasMessageContaining("cut off");
    assertThat(read(key)).isEqualTo("old");
    assertThat(store().list(prefix)).containsExactly(key);
  }

  @Test
  void copiesListsAndDeletes() throws IOException {
    assertThat(store().copy(key, prefix + "/copy")).isFalse();
    assertThat(write(key, "one")).isEqualTo(3);
    assertThat(store().copy(key, prefix + "/copy")).isTrue();
    assertThat(store().copy(key, prefix + "/a/deep")).isTrue();
    write(prefix + "/ab/empty", "");
    write(key, "two");
    assertThat(read(prefix + "/copy")).isEqualTo("one");

    store().deletePrefix(prefix + "/a");
    store().delete(key);
    store().delete(key);

    assertThat(store().list(prefix)).containsExactly(prefix + "/ab/empty", prefix + "/copy");
    assertThatThrownBy(() -> read(key)).isInstanceOf(FirnException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "../x", "a/../../x", "/x", "a//b", "a/", "a\\b", "a/.b", "a?b"})
  void refusesKeysThatCouldLeaveTheirPrefix(String bad) {
    assertThatIllegalArgumentException().isThrownBy(() -> write(bad, "x"));
    assertThatIllegalArgumentException().isThrownBy(() -> store().deletePrefix(bad));
    assertThatIllegalArgumentException().isThrownBy(() -> store().presignPut(bad, TEXT, HOUR));
  }

  @Test
  @SuppressWarnings("deprecation") // The protocol names MD5.
  void putsThatRaceWithFinalizingChangeNothingThatWasChecked() {
    Uploads uploads = uploads();
    Owner owner = Owner.ofProject(SharedStack.get().newProject());
    for (int round = 0; round < 8; round++) {
      Uploads.UploadTicket ticket =
          uploads.create(owner, new Declaration("f", TEXT, NO_CLAIM, null, null));
      Upload open = uploads.get(ticket.uploadId().toString());
      Presigned.put(ticket.presignedUrl(), TEXT, "first");
      AtomicBoolean done = new AtomicBoolean();
      Thread writer =
          new Thread(
              () -> {
                for (int n = 0; n < 1_000 && !done.get(); n++) {
                  Presigned.put(ticket.presignedUrl(), TEXT, ("version " + n).repeat(5_000));
                }
              });
      writer.start();
      CompletableFuture<Upload> rival =
          CompletableFuture.supplyAsync(() -> uploads.finalizeUpload(open, NO_CLAIM));
      Upload finalized = uploads.finalizeUpload(open, NO_CLAIM);
      assertThat(rival.join()).isEqualTo(finalized);
      done.set(true);
      assertThat(Presigned.put(ticket.presignedUrl(), TEXT, "late")).isEqualTo(200);

      String stored = Presigned.get(uploads.downloadUrl(finalized).url()).body();
      assertThat(stored).isNotEqualTo("late");
      assertThat(Hashing.md5().hashString(stored, UTF_8).toString())
          .isEqualTo(finalized.fingerprint().md5Checksum());
    }
  }

  /** The service with the default settings, on the shared stack's Postgres. */
  Uploads uploads() {
    return new Uploads(
        SharedStack.get().jdbi(),
        store(),
        new UploadSettings(
            null,
            null,
            null,
            io.dropwizard.util.Duration.hours(1),
            io.dropwizard.util.Duration.hours(24),
            DataSize.gibibytes(5),
            100,
            1_000,
            10_000,
            DataSize.gibibytes(100)));
  }

  private long write(String at, String text) {
    return store().write(at, out -> out.write(text.getBytes(UTF_8)));
  }

  private String read(String at) throws IOException {
    try (InputStream in = store().open(at)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static URI edit(URI url, String pattern, String replacement) {
    return URI.create(url.toString().replaceFirst(pattern, replacement));
  }
}
