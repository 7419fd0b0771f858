package dev.firn.control.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.database.Migrations;
import dev.firn.core.error.FirnException;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;

class CookiesTest {
  @Test
  void useRenewsACookieButNoOtherSessionAndNoneThatHasEnded() throws IOException {
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      Migrations.run(postgres.getPostgresDatabase());
      Jdbi jdbi = Jdbi.create(postgres.getPostgresDatabase());
      ApiKeys keys = new ApiKeys(jdbi, "the administrator's key");
      Cookies cookies = new Cookies(keys);
      String cookie = cookies.open("the administrator's key");
      String closed = cookies.open("the administrator's key");
      String session =
          keys.sessions()
              .exchange(keys.sessions().issueToken(Caller.ADMINISTRATOR_ID).token())
              .secret();
      cookies.close(closed);
      jdbi.useHandle(
          db -> db.execute("UPDATE sessions SET expires_at = now() + interval '1 hour'"));

      assertThat(cookies.caller(cookie).permissions())
          .contains(Permission.WRITE)
          .doesNotContain(Permission.ADMIN);
      assertThatThrownBy(() -> cookies.caller(closed)).isInstanceOf(FirnException.class);
      assertThatThrownBy(() -> cookies.caller(session)).isInstanceOf(FirnException.class);
      assertThatThrownBy(() -> cookies.open(session)).isInstanceOf(FirnException.class);
      String renewed =
          "SELECT count(*) FROM sessions WHERE expires_at > now() + interval '23 hours'";
      jdbi.useHandle(db -> assertThat(db.select(renewed).mapTo(int.class).one()).isOne());
      jdbi.useHandle(
          db -> db.execute("UPDATE sessions SET expires_at = now() - interval '1 second'"));
      assertThatThrownBy(() -> cookies.caller(cookie)).isInstanceOf(FirnException.class);
    }
  }
}
