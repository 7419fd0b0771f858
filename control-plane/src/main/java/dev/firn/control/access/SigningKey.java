package dev.firn.control.access;

import java.time.Duration;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/**
 * A secret that all replicas share through Postgres. It is read for each use, so a rotation holds
 * everywhere at once. Postgres makes the secrets, so that no statement holds one.
 */
public final class SigningKey {
  private static final int SECRET_BYTES = 32;
  private static final String FRESH =
      "sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) ||"
          + " uuid_send(gen_random_uuid()))";

  private final Jdbi jdbi;
  private final String table;

  private SigningKey(Jdbi jdbi, String table) {
    this.jdbi = jdbi;
    this.table = table;
    jdbi.useHandle(
        handle ->
            handle.execute(
                "INSERT INTO %s (secret) VALUES (%s) ON CONFLICT DO NOTHING"
                    .formatted(table, FRESH)));
  }

  public static SigningKey forResumeTokens(Jdbi jdbi) {
    return new SigningKey(jdbi, "resume_token_key");
  }

  public static SigningKey forUrls(Jdbi jdbi) {
    return new SigningKey(jdbi, "url_signing_key");
  }

  /** The secret to sign with. */
  public byte[] current() {
    return accepted().get(0);
  }

  /** The current secret, and then the previous one while it is still good. */
  public List<byte[]> accepted() {
    String query =
        """
        SELECT 1, secret FROM %1$s
        UNION ALL SELECT 2, previous FROM %1$s WHERE previous_until > clock_timestamp() ORDER BY 1
        """
            .formatted(table);
    List<byte[]> secrets =
        jdbi.withHandle(
            handle -> handle.select(query).map((row, unused) -> row.getBytes(2)).list());
    if (secrets.isEmpty() || secrets.get(0).length < SECRET_BYTES) {
      throw new IllegalStateException("The secret in " + table + " is missing or too short");
    }
    return secrets;
  }

  /** Makes a new secret. What the present one has signed is accepted for {@code overlap}. */
  void rotate(Duration overlap) {
    String update =
        "UPDATE %s SET previous = secret, previous_until = now() + make_interval(secs => ?), secret = %s"
            .formatted(table, FRESH);
    jdbi.useHandle(handle -> handle.execute(update, overlap.toSeconds()));
  }
}
