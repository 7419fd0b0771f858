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
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the rest of a refused body, within bounds. Many clients look at no reply until they have
 * sent everything, and would otherwise see a broken connection in place of the reason.
 */
public final class RefusedBodies implements ContainerResponseFilter {
  private static final Logger LOG = LoggerFactory.getLogger(RefusedBodies.class);
  private static final long MAX_BYTES = 64L << 20;
  private static final Duration MAX_TIME = Duration.ofSeconds(2);

  /** Gives what is left of a body. */
  @FunctionalInterface
  public interface Opening {
    InputStream open() throws IOException;
  }

  @SuppressWarnings("NullAway.Init")
  @Context
  private Provider<HttpServletRequest> requests;

  @Override
  public void filter(ContainerRequestContext request, ContainerResponseContext response) {
    if (response.getStatus() >= 400) {
      discard(
          request.getLength(),
          request.getHeaderString("Expect"),
          () -> requests.get().getInputStream());
    }
  }

  /** Takes the request's declared length and its Expect header. */
  public static void discard(long length, @Nullable String expectation, Opening body) {
    if (length <= 0 || length > MAX_BYTES || expectation != null) {
      return;
    }
    long deadline = System.nanoTime() + MAX_TIME.toNanos();
    byte[] discarded = new byte[64 << 10];
    try {
      InputStream in = body.open();
      int read = 0;
      while (read >= 0 && System.nanoTime() - deadline < 0) {
        read = in.read(discarded);
      }
    } catch (IOException e) {
      LOG.debug("The sender of a refused body has gone", e);
    }
  }
}
