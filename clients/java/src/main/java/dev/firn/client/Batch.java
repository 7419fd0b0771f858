package dev.firn.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;

/** The body of one request. */
record Batch(byte[] ndjson, int rowCount) {
  List<String> rows() {
    return new String(ndjson, UTF_8).lines().toList();
  }
}
