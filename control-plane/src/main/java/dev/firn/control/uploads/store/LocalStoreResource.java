package dev.firn.control.uploads.store;

import com.google.common.io.ByteStreams;
import com.google.common.primitives.Longs;
import dev.firn.control.access.NeedsNoKey;
import dev.firn.control.http.RequestStream;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.HeaderParam;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.eclipse.jetty.http.ByteRange;

/** Serves the local store's presigned URLs. Their signatures stand in for a key. */
@Path(UrlSigner.PATH + "/{key: .+}")
public final class LocalStoreResource {
  private final LocalStore store;
  private final UrlSigner signer;
  private final long maxBytes;

  public LocalStoreResource(LocalStore store, UrlSigner signer, long maxBytes) {
    this.store = store;
    this.signer = signer;
    this.maxBytes = maxBytes;
  }

  /** Reads the servlet's stream, so that the bytes are stored as sent and never inflated. */
  @PUT
  @NeedsNoKey
  @Operation(summary = "Send an object's bytes to a presigned URL")
  public Response putObject(
      @PathParam("key") String key,
      @QueryParam("expires") @DefaultValue("") String expires,
      @QueryParam("signature") @DefaultValue("") String signature,
      @HeaderParam(HttpHeaders.CONTENT_TYPE) @DefaultValue("") String contentType,
      @Context HttpServletRequest request) {
    signer.check(
        new UrlSigner.Grant("PUT", key, ObjectNames.folded(contentType), "", seconds(expires)),
        signature);
    if (request.getContentLengthLong() > maxBytes) {
      throw FirnException.limitExceeded(
          "The object's size in bytes", maxBytes, request.getContentLengthLong());
    }
    store.write(key, out -> new RequestStream(request.getInputStream(), maxBytes).transferTo(out));
    return Response.ok().build();
  }

  @GET
  @NeedsNoKey
  @Operation(summary = "Download an object, or one range of it, from a presigned URL")
  public Response getObject(
      @PathParam("key") String key,
      @QueryParam("expires") @DefaultValue("") String expires,
      @QueryParam("type") @DefaultValue("") String type,
      @QueryParam("disposition") @DefaultValue("") String disposition,
      @QueryParam("signature") @DefaultValue("") String signature,
      @Context HttpServletRequest request)
      throws IOException {
    signer.check(new UrlSigner.Grant("GET", key, type, disposition, seconds(expires)), signature);
    // Jersey closes the entity's stream, and so the channel, also when it answers a HEAD.
    FileChannel file = store.channel(key);
    long size = file.size();
    List<ByteRange> ranges = ByteRange.parse(Collections.list(request.getHeaders("Range")), size);
    Response.ResponseBuilder reply = Response.ok();
    long length = size;
    if (ranges.size() == 1) {
      ByteRange range = ranges.get(0);
      file.position(range.first());
      length = range.getLength();
      reply
          .status(Response.Status.PARTIAL_CONTENT)
          .header("Content-Range", range.toHeaderValue(size));
    }
    return Downloads.asAttachment(reply, disposition)
        .entity(ByteStreams.limit(Channels.newInputStream(file), length))
        .type(type)
        .header(HttpHeaders.CONTENT_LENGTH, length)
        .header("Accept-Ranges", "bytes")
        .build();
  }

  private static long seconds(String expires) {
    return Objects.requireNonNullElse(Longs.tryParse(expires), 0L);
  }
}
