package dev.firn.control.uploads;

import dev.firn.control.http.RequestStream;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.control.uploads.store.PresignedUrl;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * Presigned uploads. Callers check access first.
 *
 * <p>A presigned URL cannot be taken back, so it only ever reaches an incoming key. Finalizing
 * copies that object to a fresh key, checks the copy, and records the copy's key: whatever is sent
 * meanwhile or later cannot change what was checked.
 */
public final class Uploads {
  public static final int MAX_PAGE_SIZE = 1_000;

  private static final String ID = "\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12}";
  private static final Pattern CURSOR = Pattern.compile("(\\d{1,17})_(" + ID + ")");
  private static final int SWEPT_AT_ONCE = 1_000;

  /** Where to PUT the bytes of a new upload. */
  public record UploadTicket(
      UUID uploadId, URI presignedUrl, Instant expiresAt, Map<String, String> requiredHeaders) {}

  /** The number and size of an owner's finalized uploads. */
  public record Totals(long count, long bytes) {}

  /** Part of a list, oldest first. */
  public record Page(List<Upload> uploads, @Nullable String nextPageToken) {}

  record Cursor(long micros, UUID id) {}

  private final UploadRows rows;
  private final ObjectStore store;
  private final UploadSettings settings;
  private final Duration urlLifetime;

  public Uploads(Jdbi jdbi, ObjectStore store, UploadSettings settings) {
    this.rows = new UploadRows(jdbi);
    this.store = store;
    this.settings = settings;
    this.urlLifetime = settings.urlLifetime().toJavaDuration();
  }

  public UploadTicket create(Owner owner, Declaration declared) {
    UUID id = begin(owner, declared);
    PresignedUrl put = store.presignPut(incomingKey(id), declared.contentType(), urlLifetime);
    return new UploadTicket(id, put.url(), put.expiresAt(), put.requiredHeaders());
  }

  /** Takes a request's body as a finalized upload. No URL reaches it, so it needs no copy. */
  void store(Owner owner, Declaration declared, InputStream body) {
    UUID id = begin(owner, declared);
    String key = prefix(id) + "/" + UUID.randomUUID();
    InputStream bounded = new RequestStream(body, settings.maxSize().toBytes());
    AtomicReference<Fingerprint> stored = new AtomicReference<>();
    boolean kept = false;
    try {
      store.write(key, out -> stored.set(Fingerprint.ofCopy(bounded, out)));
      kept = rows.markFinalized(id, key, Objects.requireNonNull(stored.get()));
    } finally {
      if (!kept && rows.markRejected(id)) {
        store.deletePrefix(prefix(id));
      }
    }
    if (!kept) {
      throw new FirnException(ErrorCode.NOT_FOUND, "The upload was deleted while it was sent");
    }
  }

  private UUID begin(Owner owner, Declaration declared) {
    Long size = declared.expected().sizeBytes();
    if (size != null && size > settings.maxSize().toBytes()) {
      throw FirnException.limitExceeded(
          "The upload's size in bytes", settings.maxSize().toBytes(), size);
    }
    UUID id = UUID.randomUUID();
    int maxOpen = owner.runId() == null ? settings.maxOpenPerProject() : settings.maxOpenPerRun();
    rows.insert(id, owner, declared, maxOpen, urlLifetime);
    return id;
  }

  /** Any owner's upload. */
  public Upload get(String id) {
    return find(id).orElseThrow(Uploads::notFound);
  }

  public Upload get(Owner owner, String id) {
    return find(id).filter(upload -> upload.owner().equals(owner)).orElseThrow(Uploads::notFound);
  }

  public Page list(Owner owner, @Nullable String pageToken, int pageSize) {
    if (pageSize < 1 || pageSize > MAX_PAGE_SIZE) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "limit must be 1 to " + MAX_PAGE_SIZE);
    }
    List<Upload> found =
        rows.list(owner, pageToken == null ? null : cursor(pageToken), pageSize + 1);
    if (found.size() <= pageSize) {
      return new Page(found, null);
    }
    Upload last = found.get(pageSize - 1);
    long micros =
        last.createdAt().getEpochSecond() * 1_000_000
            + last.createdAt().get(ChronoField.MICRO_OF_SECOND);
    return new Page(found.subList(0, pageSize), micros + "_" + last.id());
  }

  public Totals totals(Owner owner) {
    return rows.totals(owner);
  }

  /** Says so if a run has more artifacts, or larger ones, than is advised. */
  public Optional<String> excessOverAdvice(Owner run) {
    Totals totals = totals(run);
    long advisedBytes = settings.warnSizePerRun().toBytes();
    return totals.count() <= settings.warnArtifactsPerRun() && totals.bytes() <= advisedBytes
        ? Optional.empty()
        : Optional.of(
            "of this run number %d with %d bytes, over the advised %d or %d bytes"
                .formatted(
                    totals.count(), totals.bytes(), settings.warnArtifactsPerRun(), advisedBytes));
  }

  /** Checks the bytes and makes them permanent, or deletes the upload. It may be repeated. */
  public Upload finalizeUpload(Upload upload, Fingerprint claimed) {
    boolean found = upload.isFinalized() || seal(upload, claimed);
    Upload now = get(upload.id().toString());
    if (!found && !now.isFinalized()) {
      throw new FirnException(
          ErrorCode.FAILED_PRECONDITION,
          "Upload " + upload.id() + " has no bytes yet: PUT them to its URL first");
    }
    Optional<String> difference = claimed.differenceFrom(now.fingerprint());
    if (difference.isPresent()) {
      throw new FirnException(
          ErrorCode.ALREADY_EXISTS,
          "Upload " + upload.id() + " is already finalized and " + difference.get());
    }
    return now;
  }

  /** The bytes of a finalized upload. */
  public InputStream open(Upload upload) {
    return store.open(finalKey(upload));
  }

  public PresignedUrl downloadUrl(Upload upload) {
    return store.presignGet(finalKey(upload), upload.name(), upload.contentType(), urlLifetime);
  }

  public void delete(Upload upload) {
    rows.markDeleted(upload.id());
    store.deletePrefix(prefix(upload.id()));
  }

  /** Deletes an owner's uploads in the caller's transaction, leaving their bytes. */
  public static void deleteAll(Handle transaction, Owner owner) {
    UploadRows.markDeleted(transaction, owner);
  }

  /** Removes the bytes of an owner's deleted uploads without waiting for the sweep. */
  public void removeDeletedBytes(Owner owner) {
    rows.deleted(owner).forEach(id -> store.deletePrefix(prefix(id)));
  }

  /** Of uploads older than the purge time, leaves only the checked bytes of finalized ones. */
  public void sweep() {
    for (UploadRows.Due due : rows.takeDue(settings.purgeAfter().toJavaDuration(), SWEPT_AT_ONCE)) {
      if (due.keptKey() == null) {
        store.deletePrefix(prefix(due.id()));
      } else {
        store.deletePrefix(prefix(due.id()) + "/incoming");
        store.list(prefix(due.id())).stream()
            .filter(key -> !key.equals(due.keptKey()))
            .forEach(store::delete);
      }
      rows.markSwept(due);
    }
  }

  /** False if there were no bytes. Another request may have settled the upload first. */
  private boolean seal(Upload upload, Fingerprint claimed) {
    UUID id = upload.id();
    String key = prefix(id) + "/" + UUID.randomUUID();
    if (!store.copy(incomingKey(id), key)) {
      return false;
    }
    Fingerprint stored = Fingerprint.of(store.open(key));
    Optional<String> fault =
        claimed
            .differenceFrom(stored)
            .or(() -> upload.fingerprint().differenceFrom(stored))
            .or(() -> excess(stored));
    if (fault.isEmpty() && rows.markFinalized(id, key, stored)) {
      store.delete(incomingKey(id));
      return true;
    }
    store.delete(key);
    if (fault.isPresent() && rows.markRejected(id)) {
      store.deletePrefix(prefix(id));
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, "Upload " + id + " " + fault.get() + ", and was deleted")
          .with("stored", stored);
    }
    return true;
  }

  private Optional<String> excess(Fingerprint stored) {
    long limit = settings.maxSize().toBytes();
    return Optional.ofNullable(stored.sizeBytes())
        .filter(size -> size > limit)
        .map(size -> "has " + size + " bytes, over the limit of " + limit);
  }

  private Optional<Upload> find(String id) {
    return id.matches(ID) ? rows.find(UUID.fromString(id)) : Optional.empty();
  }

  private static Cursor cursor(String token) {
    Matcher parts = CURSOR.matcher(token);
    if (!parts.matches()) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "page_token is not from this list");
    }
    return new Cursor(Long.parseLong(parts.group(1)), UUID.fromString(parts.group(2)));
  }

  private static String finalKey(Upload upload) {
    if (upload.objectKey() == null) {
      throw new FirnException(
          ErrorCode.FAILED_PRECONDITION, "Upload " + upload.id() + " is not finalized");
    }
    return upload.objectKey();
  }

  private static String prefix(UUID id) {
    return "uploads/" + id;
  }

  private static String incomingKey(UUID id) {
    return prefix(id) + "/incoming/bytes";
  }

  private static FirnException notFound() {
    return new FirnException(ErrorCode.NOT_FOUND, "No upload has this id");
  }
}
