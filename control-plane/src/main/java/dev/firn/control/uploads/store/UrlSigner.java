package dev.firn.control.uploads.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.firn.control.access.SigningKey;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.net.URI;
import java.net.URLEncoder;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;

/** Makes and checks the local store's URLs, with HMAC-SHA256. */
public final class UrlSigner {
  static final String PATH = "/api/v1/objects";

  /** All that a URL allows. The disposition is empty for a PUT. */
  record Grant(String method, String key, String contentType, String disposition, long expires) {}

  private final SigningKey key;
  private final Supplier<URI> origin;

  /** The origin is asked for late, because the server's port is not known before it starts. */
  public UrlSigner(SigningKey key, Supplier<URI> origin) {
    this.key = key;
    this.origin = origin;
  }

  URI sign(Grant grant) {
    String download =
        grant.disposition().isEmpty()
            ? ""
            : "&type=%s&disposition=%s"
                .formatted(
                    URLEncoder.encode(grant.contentType(), UTF_8),
                    URLEncoder.encode(grant.disposition(), UTF_8));
    return URI.create(
        origin.get().toString().replaceFirst("/$", "")
            + PATH
            + "/"
            + grant.key()
            + "?expires="
            + grant.expires()
            + download
            + "&signature="
            + signature(grant, key.current()));
  }

  void check(Grant grant, String signature) {
    if (key.accepted().stream()
        .noneMatch(
            secret ->
                MessageDigest.isEqual(
                    signature(grant, secret).getBytes(UTF_8), signature.getBytes(UTF_8)))) {
      throw new FirnException(
          ErrorCode.PERMISSION_DENIED,
          "The signature does not match: use the URL as given, with its method and required"
              + " headers");
    }
    Instant expiry = Instant.ofEpochSecond(grant.expires());
    if (!Instant.now().isBefore(expiry)) {
      throw new FirnException(ErrorCode.PERMISSION_DENIED, "This URL expired at " + expiry);
    }
  }

  private static String signature(Grant grant, byte[] secret) {
    Hasher hasher = Hashing.hmacSha256(secret).newHasher().putLong(grant.expires());
    for (String part :
        List.of("v1", grant.method(), grant.key(), grant.contentType(), grant.disposition())) {
      hasher.putInt(part.length()).putUnencodedChars(part);
    }
    return hasher.hash().toString();
  }
}
