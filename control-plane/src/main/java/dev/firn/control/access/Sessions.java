package dev.firn.control.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashCode;
import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.security.SecureRandom;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * Secrets that stand in for a key where a key must not go: a sign-in token in a link, a session in
 * a browser's storage, and a client's cookie. All expire, and none can administer, so none can
 * outlive itself by making a key.
 */
final class Sessions {
  private static final int MAX_PER_KEY = 1_000;
  private static final List<Permission> ALL_BUT_ADMIN =
      List.of(Permission.READ, Permission.WRITE, Permission.OVERWRITE);

  private enum Kind {
    TOKEN("firn-token.", Duration.ofMinutes(10)),
    SESSION("firn-session.", Duration.ofHours(12)),
    /** A session that each use renews, for clients that sign in only once. */
    COOKIE("firn-cookie.", Duration.ofHours(24));

    private final String prefix;
    private final Duration lifetime;

    Kind(String prefix, Duration lifetime) {
      this.prefix = prefix;
      this.lifetime = lifetime;
    }

    String stored() {
      return this == COOKIE ? SESSION.name() : name();
    }
  }

  record SignInToken(String token, Instant expiresAt) {
    @Override
    public String toString() {
      return "SignInToken[expiresAt=" + expiresAt + "]";
    }
  }

  /** A new session, with the only copy of its secret. */
  record Session(
      String secret,
      Instant expiresAt,
      String keyName,
      List<String> projects,
      List<Permission> permissions) {
    @Override
    public String toString() {
      return "Session[keyName=" + keyName + "]";
    }
  }

  private record Grant(
      String keyId,
      String keyName,
      List<String> projects,
      List<Permission> permissions,
      Instant expiresAt) {}

  private final Jdbi jdbi;
  private final HashFunction hmac;
  private final SecureRandom random = new SecureRandom();

  Sessions(Jdbi jdbi, HashCode administratorHash) {
    this.jdbi = jdbi;
    this.hmac = Hashing.hmacSha256(administratorHash.asBytes());
  }

  static boolean isSession(String secret) {
    return secret.startsWith(Kind.SESSION.prefix);
  }

  Caller authenticate(String secret) {
    Grant grant = jdbi.withHandle(handle -> find(handle, Kind.SESSION, secret));
    return new Caller(
        grant.keyId(), Set.copyOf(grant.projects()), Set.copyOf(grant.permissions()), hash(secret));
  }

  String issueCookie(String keyId) {
    return jdbi.withHandle(handle -> insert(handle, Kind.COOKIE, keyId));
  }

  Caller authenticateCookie(String cookie) {
    if (!cookie.startsWith(Kind.COOKIE.prefix)) {
      throw refusal(Kind.COOKIE);
    }
    // At most one write a minute, however many requests there are.
    jdbi.useHandle(
        handle ->
            handle.execute(
                """
                UPDATE sessions SET expires_at = renewed
                FROM (SELECT now() + make_interval(secs => ?) AS renewed) AS renewal
                WHERE secret_hash = ? AND expires_at BETWEEN now() AND renewed - interval '1 minute'
                """,
                Kind.COOKIE.lifetime.toSeconds(),
                hash(cookie).asBytes()));
    return authenticate(cookie);
  }

  SignInToken issueToken(String keyId) {
    return jdbi.inTransaction(
        handle -> {
          String token = insert(handle, Kind.TOKEN, keyId);
          return new SignInToken(token, find(handle, Kind.TOKEN, token).expiresAt());
        });
  }

  Session exchange(String token) {
    return jdbi.inTransaction(
        handle -> {
          Grant grant = find(handle, Kind.TOKEN, token);
          if (!delete(handle, hash(token))) {
            throw refusal(Kind.TOKEN);
          }
          String secret = insert(handle, Kind.SESSION, grant.keyId());
          return new Session(
              secret,
              find(handle, Kind.SESSION, secret).expiresAt(),
              grant.keyName(),
              grant.projects(),
              grant.permissions());
        });
  }

  void end(HashCode session) {
    jdbi.useHandle(handle -> delete(handle, session));
  }

  private String insert(Handle handle, Kind kind, String keyId) {
    byte[] bytes = new byte[32];
    random.nextBytes(bytes);
    String secret = kind.prefix + Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    handle
        .createUpdate(
            """
            WITH dropped AS (
                DELETE FROM sessions WHERE expires_at < now() OR secret_hash IN (
                    SELECT secret_hash FROM sessions
                    WHERE kind = :kind AND coalesce(key_id, :administrator) = :key
                    ORDER BY expires_at DESC OFFSET :kept))
            INSERT INTO sessions (secret_hash, kind, key_id, expires_at)
            VALUES (:hash, :kind, nullif(:key, :administrator),
                now() + make_interval(secs => :seconds))
            """)
        .bind("hash", hash(secret).asBytes())
        .bind("kind", kind.stored())
        .bind("key", keyId)
        .bind("administrator", Caller.ADMINISTRATOR_ID)
        .bind("kept", MAX_PER_KEY - 1)
        .bind("seconds", kind.lifetime.toSeconds())
        .execute();
    return secret;
  }

  private Grant find(Handle handle, Kind kind, String secret) {
    return handle
        .createQuery(
            """
            SELECT key_id, name, projects, permissions, expires_at
            FROM sessions LEFT JOIN api_keys USING (key_id)
            WHERE secret_hash = ? AND kind = ? AND expires_at > now()
            """)
        .bind(0, hash(secret).asBytes())
        .bind(1, kind.stored())
        .map((row, unused) -> grant(row))
        .findOne()
        .orElseThrow(() -> refusal(kind));
  }

  private static boolean delete(Handle handle, HashCode hash) {
    return handle
            .createUpdate("DELETE FROM sessions WHERE secret_hash = ?")
            .bind(0, hash.asBytes())
            .execute()
        > 0;
  }

  private static Grant grant(ResultSet row) throws SQLException {
    Instant expiresAt = row.getTimestamp("expires_at").toInstant();
    String keyId = row.getString("key_id");
    if (keyId == null) {
      String id = Caller.ADMINISTRATOR_ID;
      return new Grant(id, id, List.of(Caller.ALL_PROJECTS), ALL_BUT_ADMIN, expiresAt);
    }
    List<Permission> permissions =
        Arrays.stream((String[]) row.getArray("permissions").getArray())
            .map(label -> Permission.valueOf(label.toUpperCase(Locale.ROOT)))
            .toList();
    return new Grant(
        keyId,
        row.getString("name"),
        List.of((String[]) row.getArray("projects").getArray()),
        permissions.contains(Permission.ADMIN) ? ALL_BUT_ADMIN : permissions,
        expiresAt);
  }

  HashCode hash(String secret) {
    return hmac.hashString(secret.strip(), UTF_8);
  }

  private static FirnException refusal(Kind kind) {
    return new FirnException(
        ErrorCode.UNAUTHENTICATED,
        kind == Kind.TOKEN
            ? "This sign-in link has been used or has expired"
            : "The session has ended, or its key was revoked");
  }
}
