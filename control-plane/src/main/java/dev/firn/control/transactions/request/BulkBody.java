package dev.firn.control.transactions.request;

import dev.firn.control.http.BodyDecoder;
import dev.firn.control.transactions.writing.Tally;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;

/** A request's inflated body, of any size up to the budget. */
public final class BulkBody implements AutoCloseable {
  private static final Duration MAX_DISCARD_TIME = Duration.ofSeconds(3);

  private final ContainerRequestContext http;
  private final InputStream sent;
  private boolean asked;

  public BulkBody(ContainerRequestContext http) {
    this.http = http;
    this.sent = http.getEntityStream();
    this.asked = http.getHeaderString("Expect") == null;
  }

  /** Refuses at once a body whose declared length is over the tally's budget. */
  public InputStream open(Tally budget) {
    String length = http.getHeaderString(HttpHeaders.CONTENT_LENGTH);
    budget.checkSize(length == null ? 0 : Long.parseLong(length));
    asked = true;
    http.setEntityStream(
        new FilterInputStream(sent) {
          @Override
          public void close() {}
        });
    return BodyDecoder.open(http, Long.MAX_VALUE);
  }

  /** Many clients read no reply until they have sent everything, so a refusal lets them finish. */
  @Override
  public void close() {
    long start = System.nanoTime();
    byte[] discarded = new byte[16 << 10];
    try {
      while (asked && System.nanoTime() - start < MAX_DISCARD_TIME.toNanos()) {
        asked = sent.read(discarded) >= 0;
      }
    } catch (IOException e) {
      // The sender is gone, and what it was to be told stands.
    }
  }
}
