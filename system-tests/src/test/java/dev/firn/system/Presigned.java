package dev.firn.system;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;

/** Requests to presigned URLs, which carry no key. */
final class Presigned {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private Presigned() {}

  static int put(URI url, String contentType, String body) {
    return send(HttpRequest.newBuilder(url)
            .header("Content-Type", contentType)
            .PUT(BodyPublishers.ofString(body)))
        .statusCode();
  }

  static HttpResponse<String> get(URI url) {
    return send(HttpRequest.newBuilder(url));
  }

  static HttpResponse<String> send(HttpRequest.Builder request) {
    try {
      return HTTP.send(request.build(), BodyHandlers.ofString());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }
}
