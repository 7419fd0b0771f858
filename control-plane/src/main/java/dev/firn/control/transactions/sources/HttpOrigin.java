package dev.firn.control.transactions.sources;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.hc.client5.http.classic.HttpClient;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.jspecify.annotations.Nullable;

/** One download. It follows redirects itself, so that each hop is checked before it is made. */
final class HttpOrigin implements Origin {
  private static final int MAX_REDIRECTS = 5;
  private static final Set<Integer> REDIRECTS = Set.of(301, 302, 303, 307, 308);

  private final HttpClient client;
  private final AllowedSources allowed;
  private final Source source;
  private final SourceOptions options;
  private volatile @Nullable HttpUriRequestBase current;
  private volatile boolean cancelled;

  HttpOrigin(HttpClient client, AllowedSources allowed, Source source, SourceOptions options) {
    this.client = client;
    this.allowed = allowed;
    this.source = source;
    this.options = options;
  }

  @Override
  public InputStream open() {
    long start = System.nanoTime();
    try {
      HttpEntity entity = fetch().getEntity();
      return new Download(
          entity == null ? InputStream.nullInputStream() : entity.getContent(), start);
    } catch (IOException e) {
      disconnect();
      throw SourceFailures.of(source.url(), e);
    } catch (RuntimeException e) {
      disconnect();
      throw e;
    }
  }

  @Override
  public void cancel() {
    cancelled = true;
    disconnect();
  }

  /** Closing a response would read it to its end. */
  private void disconnect() {
    HttpUriRequestBase request = current;
    if (request != null) {
      request.cancel();
    }
  }

  private ClassicHttpResponse fetch() throws IOException {
    Source hop = source;
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      URI uri = allowed.site(hop.url());
      ClassicHttpResponse response = send(uri, hop);
      int status = response.getCode();
      Header location = response.getFirstHeader("Location");
      if (!REDIRECTS.contains(status) || location == null) {
        checkStatus(status);
        return response;
      }
      disconnect();
      hop = redirected(hop, uri, status, location.getValue());
    }
    throw SourceFailures.of(source.url(), "more than " + MAX_REDIRECTS + " redirects");
  }

  private ClassicHttpResponse send(URI uri, Source hop) throws IOException {
    HttpUriRequestBase request = new HttpUriRequestBase(hop.method(), uri);
    for (String header : hop.headers()) {
      int colon = header.indexOf(':');
      request.addHeader(header.substring(0, colon), header.substring(colon + 1).strip());
    }
    if (!hop.body().isEmpty()) {
      request.setEntity(new ByteArrayEntity(hop.body().getBytes(UTF_8), null));
    }
    current = request;
    if (cancelled) {
      throw new InterruptedIOException("the download was cancelled");
    }
    return client.executeOpen(null, request, null);
  }

  /** Any header and the body can be credentials, so neither goes to another origin. */
  private Source redirected(Source hop, URI from, int status, String location) {
    URI to;
    try {
      to = allowed.site(from.resolve(location).toString());
    } catch (IllegalArgumentException e) {
      throw SourceFailures.of(source.url(), "it redirects to a malformed URL");
    }
    boolean sameOrigin = AllowedSources.sameOrigin(from, to);
    boolean repeats = status >= 307;
    if (repeats && !sameOrigin && !hop.body().isEmpty()) {
      throw SourceFailures.of(source.url(), "it redirects the request's body to another host");
    }
    return Source.url(
        to.toString(),
        repeats ? hop.method() : "GET",
        sameOrigin ? hop.headers() : List.of(),
        repeats ? hop.body() : "");
  }

  private void checkStatus(int status) {
    boolean askedForPart =
        source.headers().stream().anyMatch(header -> header.matches("(?i)range:.*"));
    if (status / 100 != 2 || (status == 206 && !askedForPart)) {
      FirnException failure = SourceFailures.of(source.url(), "it answered HTTP " + status);
      throw status >= 400 ? failure.with(SourceFailures.HTTP_ERROR, status) : failure;
    }
  }

  /** The speed counts only time spent waiting for the source, not Firn's own backpressure. */
  private final class Download extends WatchedStream {
    private final long start;
    private long readStart;
    private long waited;
    private long received;

    Download(InputStream in, long start) {
      super(in, source.url());
      this.start = start;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) {
      readStart = System.nanoTime();
      return super.read(buffer, offset, length);
    }

    @Override
    void afterRead(int count) throws IOException {
      if (count < 0) {
        return;
      }
      long now = System.nanoTime();
      if (options.totalSeconds() > 0
          && now - start > TimeUnit.SECONDS.toNanos(options.totalSeconds())) {
        throw new SocketTimeoutException("it took more than " + options.totalSeconds() + " s");
      }
      waited += now - readStart;
      received += count;
      if (options.stallSeconds() > 0 && waited > TimeUnit.SECONDS.toNanos(options.stallSeconds())) {
        if (received / options.stallSeconds() < options.minBytesPerSecond()) {
          throw new SocketTimeoutException(
              "it sent less than " + options.minBytesPerSecond() + " bytes a second");
        }
        waited = 0;
        received = 0;
      }
    }

    @Override
    public void close() {
      disconnect();
    }
  }
}
