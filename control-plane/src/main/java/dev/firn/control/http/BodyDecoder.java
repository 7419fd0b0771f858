package dev.firn.control.http;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MultivaluedMap;
import jakarta.ws.rs.ext.ReaderInterceptor;
import jakarta.ws.rs.ext.ReaderInterceptorContext;
import java.io.ByteArrayInputStream;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Inflates request bodies and bounds their size. A resource that takes an {@link InputStream} gets
 * the larger limit and must close the stream; any other gets an object that is never null.
 */
public final class BodyDecoder implements ReaderInterceptor {
  private final long maxStreamBytes;
  private final long maxJsonBytes;

  public BodyDecoder(long maxStreamBytes, long maxJsonBytes) {
    this.maxStreamBytes = maxStreamBytes;
    this.maxJsonBytes = maxJsonBytes;
  }

  @Override
  public Object aroundReadFrom(ReaderInterceptorContext context) throws IOException {
    if (context.getType() == InputStream.class) {
      return open(context, maxStreamBytes);
    }
    try (InputStream body = open(context, maxJsonBytes)) {
      context.setInputStream(new ByteArrayInputStream(body.readAllBytes()));
    }
    Object entity;
    try {
      entity = context.proceed();
    } catch (JsonProcessingException e) {
      throw Failures.ofJson(e);
    } catch (CharConversionException e) {
      throw RequestStream.unreadable(e);
    }
    if (entity == null) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "The body must be one JSON object");
    }
    return entity;
  }

  /** For a resource that reads its own body, under a limit of its own. */
  public static InputStream open(ContainerRequestContext request, long limit) {
    return open(request.getHeaders(), request.getEntityStream(), limit);
  }

  private static InputStream open(ReaderInterceptorContext context, long limit) {
    return open(context.getHeaders(), context.getInputStream(), limit);
  }

  private static InputStream open(
      MultivaluedMap<String, String> headers, InputStream body, long limit) {
    String length = headers.getFirst(HttpHeaders.CONTENT_LENGTH);
    if (length != null && Long.parseLong(length) > limit) {
      throw FirnException.limitExceeded("The body's size in bytes", limit, Long.parseLong(length));
    }
    InputStream sent = new RequestStream(body, limit);
    try {
      return switch (encoding(headers.getFirst(HttpHeaders.CONTENT_ENCODING))) {
        case "", "identity" -> sent;
        case "gzip", "x-gzip" -> new RequestStream(new GZIPInputStream(sent, 16 << 10), limit);
        case "zstd" -> new RequestStream(new ZstdInputStreamNoFinalizer(sent), limit);
        default ->
            throw new FirnException(
                ErrorCode.UNSUPPORTED_MEDIA_TYPE, "Content-Encoding must be gzip or zstd");
      };
    } catch (IOException e) {
      throw RequestStream.unreadable(e);
    }
  }

  private static String encoding(@Nullable String header) {
    return header == null ? "" : header.strip().toLowerCase(Locale.ROOT);
  }
}
