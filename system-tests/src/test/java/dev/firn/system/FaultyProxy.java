package dev.firn.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.io.ByteStreams;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A loopback HTTP proxy that fails as told. It serves one request on each connection. */
final class FaultyProxy implements AutoCloseable {
  enum Fault {
    NONE,
    /** The server applies the request, and the client never hears. */
    DROP_REPLY,
    /** The connection is reset before the server sees the request. */
    RESET,
    /** A 503 that is not JSON, as from a load balancer. */
    UNAVAILABLE,
    UNAVAILABLE_FOR_A_SECOND,
    /** No reply until the client hangs up. */
    HANG
  }

  /** A request's sequence is 0 if it has none. */
  record Request(long sequence, long nanoTime, byte[] bytes) {}

  private static final Pattern LENGTH = Pattern.compile("(?im)^content-length: (\\d+)");
  private static final Pattern SEQUENCE = Pattern.compile("[?&]sequence=(\\d+)");

  private final URI target;
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Request> requests = new CopyOnWriteArrayList<>();
  private volatile Function<Request, Fault> plan = request -> Fault.NONE;

  FaultyProxy(URI target) throws IOException {
    this.target = target;
    threads.execute(this::acceptAll);
  }

  URI url() {
    return URI.create("http://localhost:" + listener.getLocalPort());
  }

  void inject(Function<Request, Fault> plan) {
    this.plan = plan;
  }

  List<Request> requests() {
    return List.copyOf(requests);
  }

  /** The requests that carried rows, in order of arrival. */
  List<Request> batches() {
    return requests.stream().filter(request -> request.sequence() > 0).toList();
  }

  /** Sends a request to the server, and gives the whole reply. */
  byte[] deliver(Request request) throws IOException {
    try (Socket server = new Socket(target.getHost(), target.getPort())) {
      server.getOutputStream().write(request.bytes());
      return server.getInputStream().readAllBytes();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
  }

  private void acceptAll() {
    try {
      while (true) {
        Socket client = listener.accept();
        threads.execute(() -> serve(client));
      }
    } catch (IOException closed) {
      // That is how the proxy stops.
    }
  }

  private void serve(Socket client) {
    try (client) {
      InputStream in = new BufferedInputStream(client.getInputStream());
      Request request = read(in);
      requests.add(request);
      switch (plan.apply(request)) {
        case NONE -> client.getOutputStream().write(deliver(request));
        case DROP_REPLY -> deliver(request);
        case RESET -> client.setSoLinger(true, 0);
        case UNAVAILABLE -> client.getOutputStream().write(unavailable(""));
        case UNAVAILABLE_FOR_A_SECOND ->
            client.getOutputStream().write(unavailable("Retry-After: 1\r\n"));
        case HANG -> ByteStreams.exhaust(in);
      }
    } catch (IOException gone) {
      // The client sees one more failure of the network.
    }
  }

  private static Request read(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0) {
      int next = in.read();
      if (next < 0) {
        throw new IOException("The request ended early");
      }
      head.append((char) next);
    }
    String body = new String(in.readNBytes((int) number(LENGTH, head)), ISO_8859_1);
    head.insert(head.length() - 2, "Connection: close\r\n");
    return new Request(
        number(SEQUENCE, head), System.nanoTime(), (head + body).getBytes(ISO_8859_1));
  }

  private static long number(Pattern pattern, CharSequence head) {
    Matcher matcher = pattern.matcher(head);
    return matcher.find() ? Long.parseLong(matcher.group(1)) : 0;
  }

  private static byte[] unavailable(String header) {
    return ("HTTP/1.1 503 Busy\r\nConnection: close\r\nContent-Length: 4\r\n" + header + "\r\nbusy")
        .getBytes(ISO_8859_1);
  }
}
