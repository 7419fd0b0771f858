package dev.firn.control.console;

import com.google.common.hash.Hashing;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpMethod;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** Serves the console's page at / and its files under /console, to anyone: they hold no data. */
public final class ConsoleFiles extends Handler.Wrapper {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/dist/";
  private static final Map<String, String> NAMED =
      Map.of(
          "/", "index.html",
          "/console/vendor/uplot.js", UPLOT + "uPlot.esm.js",
          "/console/vendor/uplot.css", UPLOT + "uPlot.min.css");

  /** Admits no dot but the extension's, so a path can reach neither a class nor another folder. */
  private static final Pattern OWN =
      Pattern.compile("/console/((?:[a-z]+/)?[a-z-]+\\.(?:js|css|svg))");

  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html; charset=utf-8",
          "js", "text/javascript; charset=utf-8",
          "css", "text/css; charset=utf-8",
          "svg", "image/svg+xml");

  /** With no trusted type allowed, the browser refuses every way of turning text into markup. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
          + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'; trusted-types 'none'";

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    String name = resourceName(request);
    byte[] content = name == null ? null : read(name);
    if (name == null || content == null) {
      return super.handle(request, response, callback);
    }
    String tag = '"' + Hashing.sha256().hashBytes(content).toString() + '"';
    HttpFields.Mutable headers = response.getHeaders();
    headers.put(HttpHeader.CONTENT_TYPE, TYPES.get(name.substring(name.lastIndexOf('.') + 1)));
    headers.put(HttpHeader.CONTENT_LENGTH, content.length);
    headers.put(HttpHeader.ETAG, tag);
    headers.put(HttpHeader.CACHE_CONTROL, "no-cache");
    headers.put("Content-Security-Policy", POLICY);
    headers.put("X-Content-Type-Options", "nosniff");
    headers.put("Referrer-Policy", "no-referrer");
    headers.put("Cross-Origin-Opener-Policy", "same-origin");
    if (tag.equals(request.getHeaders().get(HttpHeader.IF_NONE_MATCH))) {
      response.setStatus(HttpStatus.NOT_MODIFIED_304);
      callback.succeeded();
    } else {
      response.write(true, ByteBuffer.wrap(content), callback);
    }
    return true;
  }

  private static @Nullable String resourceName(Request request) {
    if (!HttpMethod.GET.is(request.getMethod()) && !HttpMethod.HEAD.is(request.getMethod())) {
      return null;
    }
    String path = Objects.requireNonNullElse(request.getHttpURI().getPath(), "");
    Matcher own = OWN.matcher(path);
    return NAMED.getOrDefault(path, own.matches() ? own.group(1) : null);
  }

  private static byte @Nullable [] read(String name) throws IOException {
    try (InputStream in = ConsoleFiles.class.getResourceAsStream(name)) {
      return in == null ? null : in.readAllBytes();
    }
  }
}
