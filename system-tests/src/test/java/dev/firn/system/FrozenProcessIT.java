package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.firn.harness.SharedStack;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.Epoch;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;

/** What a process that stands still can leave behind. The fault test freezes real ones. */
class FrozenProcessIT {
  private final SharedStack stack = SharedStack.get();
  private final Jdbi jdbi = stack.jdbi();
  private final TestTable table = TestTable.appendOnly();

  @Test
  void anEarlierAttemptOfTheSameJobCannotCommit() {
    String job =
        jdbi.withHandle(
            handle ->
                handle
                    .select("SELECT job_id FROM job_epochs JOIN ledger_head USING (epoch)")
                    .mapTo(String.class)
                    .one());
    Epoch stale = Epoch.join(jdbi, job).withNextTurn(jdbi);

    // The real committer has lost its turn, starts again and takes the next.
    table.write("stream=s", TestTable.rows(0, 10, 0));

    assertThatThrownBy(() -> jdbi.useTransaction(stale::hold))
        .isInstanceOf(ConflictException.class);
    assertThat(table.select("count(*)")).containsExactly(List.of(10L));
  }

  @Test
  void postgresEndsAControlPlanesIdleTransaction() {
    // The trigger runs in the control plane's own transaction, and so sees its settings.
    jdbi.useHandle(
        handle -> {
          handle.execute(
              """
              CREATE FUNCTION show_timeout() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                  NEW.error := current_setting('idle_in_transaction_session_timeout');
                  RETURN NEW;
              END $$
              """);
          try {
            handle.execute(
                "CREATE TRIGGER show_timeout BEFORE INSERT ON transactions"
                    + " FOR EACH ROW EXECUTE FUNCTION show_timeout()");
            OpenTransaction.begin(stack.http(), table.project());
          } finally {
            handle.execute("DROP FUNCTION show_timeout CASCADE");
          }
          assertThat(
                  handle
                      .select("SELECT error FROM transactions WHERE project = ?", table.project())
                      .mapTo(String.class)
                      .one())
              .isEqualTo("20s");
        });
  }

  @Test
  void aLoadThatOutlivedItsLeaseSaysToTryAgain() throws IOException {
    String path = "/api/v1/projects/" + table.project() + "/load?table=" + table.name();
    try (HalfSentBody load =
        new HalfSentBody(stack.url(), stack.adminKey(), path, "key", "id\n1\n2\n3\n4\n")) {
      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> jdbi.withHandle(this::ageOpenTransactions) && isAborted());

      assertThat(load.finish()).startsWith("HTTP/1.1 503").contains("Retry-After", "send it again");
    }
    assertThat(table.figure("row_count")).isZero();
  }

  private boolean ageOpenTransactions(Handle handle) {
    return handle.execute(
            """
            UPDATE transaction_timeouts o SET active_at = now() - interval '1 day'
            FROM transactions t WHERE t.transaction_id = o.transaction_id AND project = ?
            """,
            table.project())
        > 0;
  }

  private boolean isAborted() {
    String path = "/api/v1/projects/" + table.project() + "/transactions?state=ABORTED";
    return !stack.http().get(path).expect(200).path("transactions").isEmpty();
  }
}
