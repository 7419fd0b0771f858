package dev.firn.faults.workload;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.Patience;
import java.io.UncheckedIOException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The control planes as behind a load balancer, for clients that repeat a request until it is
 * acknowledged. Any refusal that does not say "try again" is a violation.
 */
final class Api implements AutoCloseable {
  static final String PROJECT = "faults";
  static final String P = "/api/v1/projects/" + PROJECT;

  private static final Duration TIMEOUT = Duration.ofSeconds(8);
  private static final Duration RETRY_PAUSE = Duration.ofMillis(400);
  private static final Set<Integer> TRY_AGAIN = Set.of(429, 502, 503, 504);
  private static final int MAX_WRONG_REPLIES = 20;

  /** A request that is safe to repeat. With no type, it is a GET. */
  record Request(String path, @Nullable String type, String body, @Nullable String key) {
    static Request get(String path) {
      return new Request(path, null, "", null);
    }

    static Request json(String path, String body) {
      return new Request(path, "application/json", body, null);
    }

    static Request rows(String path, String ndjson) {
      return new Request(path, "application/x-ndjson", ndjson, null);
    }

    Request withKey(String idempotencyKey) {
      return new Request(path, type, body, idempotencyKey);
    }
  }

  /** A success, and whether an earlier try of the request may have had an effect. */
  record Acknowledgement(Http.Reply reply, boolean repeated) {}

  private final List<Http> replicas;
  private final Consumer<String> violations;
  private final ExecutorService copies = Patience.daemonThreads("copy");
  private final AtomicInteger turn = new AtomicInteger();
  private final AtomicLongArray avoidedUntil;
  private final Map<String, String> waiting = new ConcurrentHashMap<>();
  private final AtomicLong acknowledged = new AtomicLong();
  private final AtomicLong repeats = new AtomicLong();

  Api(List<Http> replicas, Consumer<String> violations) {
    this.replicas = replicas;
    this.violations = violations;
    avoidedUntil = new AtomicLongArray(replicas.size());
  }

  JsonNode call(Request request) {
    return untilAcknowledged(request).reply().json();
  }

  /**
   * Also sends a copy to each replica at the same moment. Copies that race get past the control
   * planes' receipts, so that only the job can tell them apart.
   */
  JsonNode callWithCopies(Request request) {
    for (int i = 0; i < replicas.size(); i++) {
      int replica = i;
      copies.execute(() -> sendAndForget(replica, request));
    }
    return call(request);
  }

  /** Asks until the reply meets the condition. */
  JsonNode poll(String path, Predicate<JsonNode> condition) {
    while (true) {
      JsonNode reply = call(Request.get(path));
      if (condition.test(reply)) {
        return reply;
      }
      waiting.put(Thread.currentThread().getName(), path + ": " + reply);
      Patience.pause(RETRY_PAUSE);
    }
  }

  Acknowledgement untilAcknowledged(Request request) {
    String caller = Thread.currentThread().getName();
    int wrongReplies = 0;
    for (boolean repeated = false; ; repeated = true) {
      try {
        Http.Reply reply = send(nextReplica(), request);
        if (reply.status() < 300) {
          acknowledged.incrementAndGet();
          waiting.remove(caller);
          return new Acknowledgement(reply, repeated);
        }
        String refusal = request.path() + ": " + reply.status() + " " + reply.text();
        waiting.put(caller, refusal);
        if (!TRY_AGAIN.contains(reply.status()) && wrongReplies++ == 0) {
          violations.accept("A reply does not say to try again: " + refusal);
        } else if (wrongReplies == MAX_WRONG_REPLIES) {
          throw new IllegalStateException("Gave up on " + refusal);
        }
      } catch (UncheckedIOException e) {
        waiting.put(caller, request.path() + ": " + e.getMessage());
      }
      repeats.incrementAndGet();
      Patience.pause(RETRY_PAUSE);
    }
  }

  /** What each client last heard, if it is waiting for something else. */
  Map<String, String> waiting() {
    return new TreeMap<>(waiting);
  }

  String totals() {
    return "%,d requests acknowledged, after %,d failed tries"
        .formatted(acknowledged.get(), repeats.get());
  }

  @Override
  public void close() {
    copies.shutdownNow();
  }

  private int nextReplica() {
    int next = turn.incrementAndGet() % replicas.size();
    return avoidedUntil.get(next) > System.currentTimeMillis() && !allAvoided()
        ? nextReplica()
        : next;
  }

  private boolean allAvoided() {
    long now = System.currentTimeMillis();
    return IntStream.range(0, replicas.size()).allMatch(i -> avoidedUntil.get(i) > now);
  }

  private void sendAndForget(int replica, Request request) {
    try {
      send(replica, request);
    } catch (UncheckedIOException | IllegalStateException unanswered) {
      // Nobody waits for a copy.
    }
  }

  private Http.Reply send(int replica, Request request) {
    Http http = replicas.get(replica);
    HttpRequest.Builder builder = http.request(request.path()).timeout(TIMEOUT);
    if (request.type() != null) {
      builder.header("Content-Type", request.type()).POST(BodyPublishers.ofString(request.body()));
    }
    if (request.key() != null) {
      builder.header("Idempotency-Key", request.key());
    }
    try {
      return http.send(builder);
    } catch (UncheckedIOException e) {
      avoidedUntil.set(replica, System.currentTimeMillis() + TIMEOUT.toMillis());
      throw e;
    }
  }
}
