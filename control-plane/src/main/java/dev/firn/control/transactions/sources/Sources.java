package dev.firn.control.transactions.sources;

import ch.qos.logback.classic.Level;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.core.storage.Warehouse;
import dev.firn.core.storage.WarehouseException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.apache.hc.client5.http.classic.HttpClient;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.iceberg.io.InputFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens the sources that the operator allows, and keeps pushed bodies for the queue. */
public final class Sources {
  private static final Logger LOG = LoggerFactory.getLogger(Sources.class);
  private static final int MAX_CONNECTIONS = 1_000;

  /** Some stores resolve dots and escapes in a key, which could lead out of a directory. */
  private static final Pattern UNSAFE_KEY = Pattern.compile("/\\.\\.?(/|$)|//|[?#%\\\\\\p{Cntrl}]");

  private final AllowedSources allowed;
  private final Warehouse warehouse;

  /** They keep no connection between downloads, so one that is evicted needs no closing. */
  private final LoadingCache<SourceOptions, HttpClient> clients =
      Caffeine.newBuilder().maximumSize(100).build(Sources::newClient);

  public Sources(AllowedSources allowed, Warehouse warehouse) {
    this.allowed = allowed;
    this.warehouse = warehouse;
    // Below this level the HTTP client logs every header, credentials too.
    if (LoggerFactory.getLogger("org.apache.hc") instanceof ch.qos.logback.classic.Logger client) {
      client.setLevel(Level.INFO);
    }
  }

  /** Refuses a source that is malformed or not allowed, without connecting to it. */
  public void check(Source source) {
    if (source.kind() == Source.Kind.URL) {
      source.checkRequest();
      allowed.check(source.url());
    }
  }

  /** For any source but a pushed one. Nothing is read until the origin is opened. */
  public Origin origin(Source source, SourceOptions options) {
    if (source.kind() == Source.Kind.KEPT) {
      return warehouse.isLocal() ? kept(source.url()) : inS3(source.url());
    }
    return AllowedSources.isFile(source.url())
        ? new FileOrigin(allowed, source.url())
        : new HttpOrigin(clients.get(options), allowed, source, options);
  }

  /** A file under the project's own directory in the warehouse, if that is where the URL points. */
  public Optional<Origin> inProjectStorage(String project, String url) {
    if (!warehouse.isLocal()) {
      return url.startsWith("s3:") ? Optional.of(inS3(checkOwn(project, url))) : Optional.empty();
    }
    AllowedSources own =
        new AllowedSources(
            List.of(SyncedFileIo.path(warehouse.root()).resolve(project).toString()));
    try {
      own.check(url);
      return Optional.of(new FileOrigin(own, url));
    } catch (FirnException e) {
      return Optional.empty();
    }
  }

  private String checkOwn(String project, String url) {
    String directory = warehouse.root() + "/" + project;
    if (!url.startsWith(directory + "/")
        || UNSAFE_KEY.matcher(url.substring(directory.length())).find()) {
      throw new FirnException(
          ErrorCode.PERMISSION_DENIED,
          "An s3 URL must be a plain key under the project's own directory in the warehouse");
    }
    return url;
  }

  /** Copies a body to where every replica can read it, until {@link #discardKept}. */
  public Source keep(long transactionId, InputStream body) {
    String location = keptPrefix(transactionId) + "/" + UUID.randomUUID();
    Source kept = new Source(Source.Kind.KEPT, location, "GET", List.of(), "");
    try (OutputStream out = warehouse.io().newOutputFile(location).create()) {
      body.transferTo(out);
      return kept;
    } catch (IOException e) {
      discard(kept);
      throw new UncheckedIOException(e);
    } catch (RuntimeException e) {
      discard(kept);
      throw e;
    }
  }

  public void discard(Source source) {
    if (source.kind() == Source.Kind.KEPT) {
      orLater(() -> warehouse.io().deleteFile(source.url()));
    }
  }

  /** What a failing warehouse leaves goes with {@link #purgeKept}. */
  public void discardKept(long transactionId) {
    orLater(() -> purgeKept(transactionId));
  }

  public void purgeKept(long transactionId) {
    warehouse.io().deletePrefix(keptPrefix(transactionId));
  }

  private static void orLater(Runnable deletion) {
    try {
      deletion.run();
    } catch (WarehouseException e) {
      LOG.warn("A kept body stays until its transaction is forgotten: {}", e.getMessage());
    }
  }

  private Origin inS3(String location) {
    return () -> {
      InputFile file = warehouse.io().newInputFile(location);
      if (!file.exists()) {
        throw SourceFailures.of(location, new NoSuchFileException(location));
      }
      // S3 refuses a read from the start of an empty object.
      return file.getLength() == 0 ? InputStream.nullInputStream() : file.newStream();
    };
  }

  private String keptPrefix(long transactionId) {
    return warehouse.root() + "/_contributions/" + transactionId;
  }

  private Origin kept(String location) {
    return new Origin() {
      @Override
      public InputStream open() {
        return warehouse.io().newInputFile(location).newStream();
      }

      @Override
      public Optional<Path> file() {
        return Optional.of(SyncedFileIo.path(location));
      }

      @Override
      public boolean repeatable() {
        return true;
      }
    };
  }

  private static HttpClient newClient(SourceOptions options) {
    return HttpClients.custom()
        .setConnectionManager(
            PoolingHttpClientConnectionManagerBuilder.create()
                .setTlsSocketStrategy(SourceTls.strategy(options))
                .setMaxConnTotal(MAX_CONNECTIONS)
                .setMaxConnPerRoute(MAX_CONNECTIONS)
                .setDefaultConnectionConfig(
                    ConnectionConfig.custom()
                        .setConnectTimeout(
                            shorter(options.connectSeconds(), options.totalSeconds()),
                            TimeUnit.SECONDS)
                        .setSocketTimeout(
                            shorter(options.stallSeconds(), options.totalSeconds()),
                            TimeUnit.SECONDS)
                        .build())
                .build())
        .setDefaultRequestConfig(RequestConfig.custom().setProtocolUpgradeEnabled(false).build())
        .setConnectionReuseStrategy((request, response, context) -> false)
        .setUserAgent("firn")
        .disableRedirectHandling()
        .disableAutomaticRetries()
        .disableContentCompression()
        .disableCookieManagement()
        .disableAuthCaching()
        .build();
  }

  /** Zero is no limit. */
  private static int shorter(int a, int b) {
    return a == 0 || b == 0 ? Math.max(a, b) : Math.min(a, b);
  }
}
