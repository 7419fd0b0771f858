package dev.firn.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.io.ByteStreams;
import dev.firn.harness.Patience;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;

/** The network between the cluster and its object store, which fails and stalls when told to. */
public final class StoreLink implements Closeable {
  private static final Pattern REQUEST_LINE = Pattern.compile("(GET|PUT|POST|HEAD|DELETE) /");

  private final Relay relay;
  private final Random random = new Random(0);
  private final AtomicInteger failed = new AtomicInteger();
  private final AtomicInteger stalled = new AtomicInteger();
  private volatile double failingShare;
  private volatile boolean stalling;

  StoreLink(int storePort) throws IOException {
    relay = new Relay(storePort, this::carry);
  }

  URI endpoint() {
    return URI.create("http://" + Ports.HOST + ":" + relay.port());
  }

  /**
   * Fails a share of the requests for a while, from the first that it meets. Gives their number.
   */
  public int fail(double share, Duration time, Duration patience) {
    failed.set(0);
    failingShare = share;
    try {
      Patience.until("a request to the store", patience, () -> failed.get() > 0);
      Patience.pause(time);
    } finally {
      failingShare = 0;
    }
    return failed.get();
  }

  /** Holds every request for a while, from the first that it meets. Gives their number. */
  public int stall(Duration time, Duration patience) {
    stalled.set(0);
    stalling = true;
    try {
      Patience.until("a request to the store", patience, () -> stalled.get() > 0);
      Patience.pause(time);
    } finally {
      stalling = false;
    }
    return stalled.get();
  }

  @Override
  public void close() throws IOException {
    relay.close();
  }

  private void carry(Socket client, Socket server) throws IOException {
    InputStream in = client.getInputStream();
    byte[] buffer = new byte[32 << 10];
    for (int length; (length = in.read(buffer)) >= 0; ) {
      // S3 clients wait for a reply before the next request, so one always starts a read.
      boolean begins =
          REQUEST_LINE.matcher(new String(buffer, 0, Math.min(length, 8), ISO_8859_1)).lookingAt();
      if (begins && random.nextDouble() < failingShare) {
        failed.incrementAndGet();
        failRequest(client, server, Arrays.copyOf(buffer, length));
        return;
      }
      if (stalling) {
        stalled.incrementAndGet();
        while (stalling) {
          Patience.pause(Duration.ofMillis(50));
        }
      }
      server.getOutputStream().write(buffer, 0, length);
    }
  }

  private void failRequest(Socket client, Socket server, byte[] start) throws IOException {
    boolean head = start[0] == 'H';
    switch (random.nextInt(4)) {
      case 0 -> refuse(client, 500, "InternalError", head);
      case 1 -> refuse(client, 503, "SlowDown", head);
      case 2 -> Relay.cut(client);
      default -> {
        // The store gets the request, and its reply finds the way back closed.
        client.shutdownOutput();
        server.getOutputStream().write(start);
        client.getInputStream().transferTo(server.getOutputStream());
      }
    }
  }

  private static void refuse(Socket client, int status, String code, boolean head)
      throws IOException {
    String body = "<Error><Code>" + code + "</Code><Message>Injected</Message></Error>";
    String reply =
        "HTTP/1.1 %d %s\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s"
            .formatted(status, code, body.length(), head ? "" : body);
    client.getOutputStream().write(reply.getBytes(ISO_8859_1));
    client.shutdownOutput();
    ByteStreams.exhaust(client.getInputStream());
  }
}
