package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** What the tests of the HTTP API share. */
final class Replies {
  static final String NDJSON = "application/x-ndjson";

  private Replies() {}

  /** Checks a failure against the API's conventions, and gives its {@code error} object. */
  static JsonNode refusal(Reply reply, ErrorCode code) {
    JsonNode error = reply.expect(code.httpStatus()).path("error");
    assertThat(error.path("code").asText()).as(reply.text()).isEqualTo(code.name());
    assertThat(error.path("message").asText()).isNotBlank().doesNotContain("dev.firn");
    assertThat(error.path("details").isObject()).isTrue();
    assertThat(reply.headers().firstValue("Content-Type")).contains("application/json");
    if (reply.status() == 429 || reply.status() == 503) {
      assertThat(reply.headers().firstValueAsLong("Retry-After").orElse(0)).isPositive();
    }
    return error;
  }

  static String message(Reply reply, ErrorCode code) {
    return refusal(reply, code).path("message").asText();
  }

  static String downPart(Reply reply) {
    return refusal(reply, ErrorCode.UNAVAILABLE).at("/details/part").asText();
  }

  /** Sends all the requests at the same moment. */
  static <T> List<T> race(int count, IntFunction<T> request) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(count);
    CyclicBarrier start = new CyclicBarrier(count);
    try {
      List<Callable<T>> calls =
          IntStream.range(0, count)
              .<Callable<T>>mapToObj(
                  index ->
                      () -> {
                        start.await();
                        return request.apply(index);
                      })
              .toList();
      List<T> replies = new ArrayList<>();
      for (Future<T> reply : threads.invokeAll(calls)) {
        replies.add(reply.get());
      }
      return replies;
    } finally {
      threads.shutdownNow();
    }
  }
}
