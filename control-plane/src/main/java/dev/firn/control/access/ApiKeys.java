package dev.firn.control.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.common.hash.HashCode;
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
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/** The API keys. Each is 256 random bits, so a fast hash without salt stores it safely. */
public final class ApiKeys {
  private static final String BEARER = "Bearer ";
  private static final Caller ADMINISTRATOR =
      new Caller(Caller.ADMINISTRATOR_ID, Set.of(Caller.ALL_PROJECTS), Set.of(Permission.ADMIN));

  /** How long another replica's revocation can go unnoticed. */
  private static final Duration CACHE_TIME = Duration.ofSeconds(1);

  /** A younger entry will not expire between being found at hand and being used. */
  private static final Duration SURELY_CACHED_TIME = CACHE_TIME.minusMillis(200);

  /** A key without its secret. */
  record ApiKey(
      String id,
      String name,
      List<String> projects,
      List<Permission> permissions,
      Instant createdAt) {}

  /** A new key, with the only copy of its secret. */
  record IssuedKey(String id, String key) {
    @Override
    public String toString() {
      return "IssuedKey[id=" + id + "]";
    }
  }

  private final Jdbi jdbi;
  private final HashCode administratorHash;
  private final Sessions sessions;
  private final SecureRandom random = new SecureRandom();
  private final LoadingCache<HashCode, Optional<Caller>> callers;

  public ApiKeys(Jdbi jdbi, String administratorKey) {
    this.jdbi = jdbi;
    this.administratorHash = hash(administratorKey);
    this.sessions = new Sessions(jdbi, administratorHash);
    this.callers =
        Caffeine.newBuilder().maximumSize(10_000).expireAfterWrite(CACHE_TIME).build(this::lookUp);
  }

  /** Finds the caller from the values of the Authorization and X-API-Key headers. */
  public Caller authenticate(@Nullable String authorization, @Nullable String apiKey) {
    String key = keyIn(authorization, apiKey);
    if (key == null) {
      throw new FirnException(
          ErrorCode.UNAUTHENTICATED, "Send a key as 'Authorization: Bearer KEY' or X-API-Key");
    }
    HashCode hash = hash(key);
    if (hash.equals(administratorHash)) {
      return ADMINISTRATOR;
    }
    if (Sessions.isSession(key)) {
      return sessions.authenticate(key);
    }
    return callers
        .get(hash)
        .orElseThrow(
            () -> new FirnException(ErrorCode.UNAUTHENTICATED, "The key is unknown or revoked"));
  }

  /** Whether {@link #authenticate} would now answer without asking Postgres. */
  public boolean isAtHand(@Nullable String authorization, @Nullable String apiKey) {
    String key = keyIn(authorization, apiKey);
    if (key == null) {
      return false;
    }
    HashCode hash = hash(key);
    return hash.equals(administratorHash)
        || callers
            .policy()
            .expireAfterWrite()
            .flatMap(cache -> cache.ageOf(hash))
            .filter(age -> age.compareTo(SURELY_CACHED_TIME) < 0)
            .isPresent();
  }

  private static @Nullable String keyIn(@Nullable String authorization, @Nullable String apiKey) {
    return authorization != null && authorization.regionMatches(true, 0, BEARER, 0, BEARER.length())
        ? authorization.substring(BEARER.length())
        : apiKey;
  }

  public boolean isAdministrators(String key) {
    return hash(key).equals(administratorHash);
  }

  Sessions sessions() {
    return sessions;
  }

  IssuedKey create(String name, List<String> projects, List<Permission> permissions) {
    byte[] secret = new byte[32];
    random.nextBytes(secret);
    IssuedKey issued =
        new IssuedKey(
            UUID.randomUUID().toString(),
            "firn_" + Base64.getUrlEncoder().withoutPadding().encodeToString(secret));
    jdbi.useHandle(
        handle ->
            handle
                .createUpdate(
                    "INSERT INTO api_keys (key_id, key_hash, name, projects, permissions)"
                        + " VALUES (:id, :hash, :name, :projects, :permissions)")
                .bind("id", issued.id())
                .bind("hash", hash(issued.key()).asBytes())
                .bind("name", name)
                .bindArray("projects", String.class, projects)
                .bindArray(
                    "permissions",
                    String.class,
                    permissions.stream().map(Permission::label).toList())
                .execute());
    return issued;
  }

  List<ApiKey> list() {
    return jdbi.withHandle(
        handle ->
            handle.select("SELECT * FROM api_keys ORDER BY created_at").map(ApiKeys::key).list());
  }

  void revoke(String id) {
    jdbi.withHandle(
            handle ->
                handle
                    .select("DELETE FROM api_keys WHERE key_id = ? RETURNING key_hash", id)
                    .mapTo(byte[].class)
                    .findOne())
        .map(HashCode::fromBytes)
        .ifPresent(callers::invalidate);
  }

  private Optional<Caller> lookUp(HashCode hash) {
    return jdbi.withHandle(
            handle ->
                handle
                    .createQuery("SELECT * FROM api_keys WHERE key_hash = ?")
                    .bind(0, hash.asBytes())
                    .map(ApiKeys::key)
                    .findOne())
        .map(
            key -> new Caller(key.id(), Set.copyOf(key.projects()), Set.copyOf(key.permissions())));
  }

  private static ApiKey key(ResultSet row, StatementContext unused) throws SQLException {
    return new ApiKey(
        row.getString("key_id"),
        row.getString("name"),
        List.of((String[]) row.getArray("projects").getArray()),
        Arrays.stream((String[]) row.getArray("permissions").getArray())
            .map(label -> Permission.valueOf(label.toUpperCase(Locale.ROOT)))
            .toList(),
        row.getTimestamp("created_at").toInstant());
  }

  private static HashCode hash(String key) {
    return Hashing.sha256().hashBytes(key.strip().getBytes(UTF_8));
  }
}
