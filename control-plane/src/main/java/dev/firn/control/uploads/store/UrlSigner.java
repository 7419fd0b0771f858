package dev.firn.control.uploads.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashFunction;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.net.URI;
import java.net.URLEncoder;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;
import org.jdbi.v3.core.Jdbi;

/** Makes and checks the local store's URLs, with HMAC-SHA256. */
public final class UrlSigner {
  static final String PATH = "/api/v1/objects";

  /** All that a URL allows. The disposition is empty for a PUT. */
  record Grant(String method, String key, String contentType, String disposition, long expires) {}

  private final HashFunction hmac;
  private final Supplier<URI> origin;

  /** The origin is asked for late, because the server's port is not known before it starts. */
  public UrlSigner(byte[] secret, Supplier<URI> origin) {
    this.hmac = Hashing.hmacSha256(secret);
    this.origin = origin;
  }

  /** The secret that all replicas share, made on first use. */
  public static byte[] sharedSecret(Jdbi jdbi) {
    byte[] fresh = new byte[32];
    new SecureRandom().nextBytes(fresh);
    return jdbi.withHandle(
        handle -> {
          handle
              .createUpdate(
                  "INSERT INTO url_signing_key (secret) VALUES (?) ON CONFLICT DO NOTHING")
              .bind(0, fresh)
              .execute();
          return handle.select("SELECT secret FROM url_signing_key").mapTo(byte[].class).one();
        });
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
            + signature(grant));
  }

  void check(Grant grant, String signature) {
    if (!MessageDigest.isEqual(signature(grant).getBytes(UTF_8), signature.getBytes(UTF_8))) {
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

  private String signature(Grant grant) {
    Hasher hasher = hmac.newHasher().putLong(grant.expires());
    for (String part :
        List.of("v1", grant.method(), grant.key(), grant.contentType(), grant.disposition())) {
      hasher.putInt(part.length()).putUnencodedChars(part);
    }
    return hasher.hash().toString();
  }
}
