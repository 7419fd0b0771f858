package dev.firn.control.http;

import jakarta.inject.Provider;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.container.ContainerResponseFilter;
import jakarta.ws.rs.core.Context;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the rest of a refused body, within bounds. Many clients look at no reply until they have
 * sent everything, and would otherwise see a broken connection in place of the reason.
 */
final class RefusedBodies implements ContainerResponseFilter {
  private static final Logger LOG = LoggerFactory.getLogger(RefusedBodies.class);
  private static final long MAX_BYTES = 64L << 20;
  private static final Duration MAX_TIME = Duration.ofSeconds(2);

  @SuppressWarnings("NullAway.Init")
  @Context
  private Provider<HttpServletRequest> requests;

  @Override
  public void filter(ContainerRequestContext request, ContainerResponseContext response) {
    if (response.getStatus() < 400
        || request.getLength() <= 0
        || request.getLength() > MAX_BYTES
        || request.getHeaderString("Expect") != null) {
      return;
    }
    long deadline = System.nanoTime() + MAX_TIME.toNanos();
    byte[] discarded = new byte[64 << 10];
    try {
      InputStream body = requests.get().getInputStream();
      int read = 0;
      while (read >= 0 && System.nanoTime() - deadline < 0) {
        read = body.read(discarded);
      }
    } catch (IOException e) {
      LOG.debug("The sender of a refused body has gone", e);
    }
  }
}
