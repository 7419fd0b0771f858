package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Spools and uploads artifacts: for each, NAME.json says what it is and NAME.bytes is a copy. */
final class Artifacts {
  private final Spool spool;
  private final FirnClient client;
  private final Notices notices;
  private final String route;

  Artifacts(Spool spool, FirnClient client, Notices notices) {
    this.spool = spool;
    this.client = client.withTimeout(Duration.ofHours(1));
    this.notices = notices;
    this.route = spool.runPath() + "/artifacts/uploads";
  }

  /** False if not even a note of the file could be kept. */
  boolean spool(Path source, ObjectNode declared) {
    String name = SpoolFiles.sortable(SpoolFiles.nowMicros()) + "-" + UUID.randomUUID();
    Path entry = spool.artifacts().resolve(name + ".json");
    ObjectNode note = SpoolFiles.object().set("declared", declared);
    try {
      Files.createDirectories(spool.artifacts());
      try {
        SpoolFiles.sync(Files.copy(source, copyOf(entry)));
      } catch (IOException e) {
        Files.deleteIfExists(copyOf(entry));
        note.put("path", source.toAbsolutePath().toString());
        notices.warn("cannot copy " + source + " (" + e + "): it is sent from its place");
      }
      SpoolFiles.write(entry, note);
      return true;
    } catch (IOException e) {
      notices.warn("cannot spool " + source + " (" + e + "): it will not be sent");
      return false;
    }
  }

  /** Delivers an artifact or sets it aside. Throws if it must be tried again. */
  void upload(Path entry) throws IOException {
    Optional<ObjectNode> note = SpoolFiles.read(entry);
    if (note.isEmpty()) {
      return;
    }
    try {
      notices.warnOf(Replies.fromFirn(send(entry, note.get())));
    } catch (FirnClientException failure) {
      setAside(entry, note.get(), Replies.reasonIfFinal(failure));
    } catch (NoSuchFileException | FileNotFoundException | AccessDeniedException unreadable) {
      setAside(entry, note.get(), unreadable.toString());
    }
    Files.delete(entry);
    Files.deleteIfExists(copyOf(entry));
  }

  /** Keeps the ticket in the note, so that a retry or a restart makes no second artifact. */
  private JsonNode send(Path entry, ObjectNode note) throws IOException {
    Path file = note.has("path") ? Path.of(note.path("path").asText()) : copyOf(entry);
    if (note.has("ticket")) {
      try {
        return continueUpload(file, note);
      } catch (FirnClientException failure) {
        if (failure.isTransient()) {
          throw failure;
        }
      }
    }
    ObjectNode sent = fingerprint(file);
    ObjectNode request = note.withObjectProperty("declared").deepCopy();
    request.put("expected_size_bytes", sent.path("actual_size_bytes").asLong());
    note.set("sent", sent);
    note.set("ticket", Replies.fromFirn(client.post(route, request)));
    try {
      SpoolFiles.write(entry, note);
    } catch (IOException fullDisk) {
      // Sending is what frees it.
    }
    return putAndFinalize(file, note);
  }

  private JsonNode continueUpload(Path file, ObjectNode note) throws IOException {
    try {
      return finalizeUpload(note);
    } catch (FirnClientException failure) {
      if (failure.status() != 412) {
        throw failure;
      }
      return putAndFinalize(file, note);
    }
  }

  private JsonNode putAndFinalize(Path file, ObjectNode note) throws IOException {
    Map<String, String> headers = new HashMap<>();
    note.at("/ticket/required_headers")
        .forEachEntry((name, value) -> headers.put(name, value.asText()));
    client.upload(URI.create(note.at("/ticket/presigned_url").asText()), headers, file);
    return finalizeUpload(note);
  }

  private JsonNode finalizeUpload(ObjectNode note) {
    return client.post(
        route + "/" + note.at("/ticket/upload_id").asText() + "/finalize", note.path("sent"));
  }

  private void setAside(Path entry, ObjectNode note, String reason) throws IOException {
    Path copy = copyOf(entry);
    Path kept =
        spool.setAside(SpoolFiles.name(entry).replace(".json", ""), reason, note.without("ticket"));
    if (Files.exists(copy)) {
      Files.move(copy, kept.resolve(SpoolFiles.name(copy)));
    }
    notices.warn(
        "artifact %s was not taken, and is kept in %s: %s"
            .formatted(note.at("/declared/name").asText(), kept, reason));
  }

  private static Path copyOf(Path entry) {
    return entry.resolveSibling(SpoolFiles.name(entry).replace(".json", ".bytes"));
  }

  private static ObjectNode fingerprint(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      MessageDigest md5 = MessageDigest.getInstance("MD5");
      long size = new DigestInputStream(in, md5).transferTo(OutputStream.nullOutputStream());
      return SpoolFiles.object()
          .put("actual_size_bytes", size)
          .put("md5_checksum", HexFormat.of().formatHex(md5.digest()));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
