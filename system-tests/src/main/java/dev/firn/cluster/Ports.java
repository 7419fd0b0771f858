package dev.firn.cluster;

import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Loopback ports below the range that the system hands out, so that no connection takes one while
 * its process is down.
 */
final class Ports {
  static final String HOST = "127.0.0.1";
  static final InetAddress ADDRESS = InetAddresses.forString(HOST);

  private static final AtomicInteger NEXT = new AtomicInteger(20_000 + new Random().nextInt(9_000));

  private Ports() {}

  static int free() throws IOException {
    while (true) {
      try (ServerSocket probe = new ServerSocket(NEXT.getAndIncrement(), 1, ADDRESS)) {
        return probe.getLocalPort();
      } catch (BindException taken) {
        // The next one may be free.
      }
    }
  }
}
