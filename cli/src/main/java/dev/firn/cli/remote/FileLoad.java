package dev.firn.cli.remote;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Comparators;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import dev.firn.core.error.ErrorCode;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Sends each file as a contribution under a key of its own, so that nothing counts twice. */
final class FileLoad {
  private static final Duration NO_TIME_LIMIT = Duration.ofDays(30);

  /** A contribution that was refused outright is recorded without its key. */
  private static final String REFUSED = "";

  private static final int MAX_TRIES = 9;
  private static final Duration FIRST_PAUSE = Duration.ofMillis(500);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(20);

  /**
   * What to load.
   *
   * @param transaction the request that begins the transaction
   * @param query the parameters of every contribution
   */
  record Plan(
      String project,
      Map<String, String> transaction,
      Map<String, String> query,
      List<LoadFile> files) {}

  record Result(long commitId, long rows, List<String> warnings) {}

  private final FirnClient client;
  private final Plan plan;
  private final LoadBookmark bookmark;
  private final String transactions;
  private final ProgressBar progress;
  private final Set<String> warnings = new LinkedHashSet<>();
  private String path = "";
  private long bytesBefore;

  FileLoad(FirnClient client, Plan plan, LoadBookmark bookmark) {
    this.client = client;
    this.plan = plan;
    this.bookmark = bookmark;
    this.transactions = "/api/v1/projects/" + FirnClient.escape(plan.project()) + "/transactions";
    this.progress =
        new ProgressBar(
            plan.files().stream().anyMatch(file -> file.size() < 0)
                ? -1
                : plan.files().stream().mapToLong(LoadFile::size).sum());
  }

  Result run() throws IOException {
    Map<String, JsonNode> earlier = resume() ? contributions() : begin();
    try {
      long rows = 0;
      for (int i = 0; i < plan.files().size(); i++) {
        LoadFile file = plan.files().get(i);
        String key = "file-" + (i + 1);
        JsonNode sent = isFinished(earlier.get(key)) ? earlier.get(key) : send(file, key);
        bytesBefore += Math.max(0, file.size());
        rows += requireNonNull(sent).path("rows").asLong();
        sent.path("warnings").forEach(text -> warnings.add(file.name() + ": " + text.asText()));
      }
      progress.show("Committing");
      JsonNode committed = retrying(() -> client.post(path + "/commit", Map.of()));
      bookmark.remove();
      return new Result(committed.path("commit_id").asLong(), rows, List.copyOf(warnings));
    } catch (FirnClientException | CommandFailure e) {
      throw giveUp(e);
    } finally {
      progress.show("");
    }
  }

  private Map<String, JsonNode> begin() {
    if (plan.files().size() > 1) {
      try {
        warnings.addAll(LoadTable.createIfMissing(client, plan, progress));
      } finally {
        progress.show("");
      }
    }
    JsonNode transaction = client.post(transactions, plan.transaction());
    path = transactions + "/" + transaction.path("id").asLong();
    bookmark.write(mark(transaction));
    return Map.of();
  }

  /** The time tells it from a transaction with the same id on a server that was set up anew. */
  private static String mark(JsonNode transaction) {
    return transaction.path("id").asLong() + " " + transaction.path("created_at").asText();
  }

  private boolean resume() {
    String mark = bookmark.read().orElse("");
    if (!mark.matches("\\d+ \\S+")) {
      return false;
    }
    path = transactions + "/" + mark.substring(0, mark.indexOf(' '));
    JsonNode transaction;
    try {
      transaction = client.get(path);
    } catch (FirnClientException e) {
      if (e.code().equals("NOT_FOUND")) {
        return false;
      }
      throw e;
    }
    if (!mark(transaction).equals(mark) || transaction.path("state").asText().equals("ABORTED")) {
      return false;
    }
    System.err.println(
        "firn: Resuming an interrupted load: %d of %d files are already there"
            .formatted(transaction.at("/contributions/FINISHED").asLong(), plan.files().size()));
    return true;
  }

  /** By key. */
  private Map<String, JsonNode> contributions() {
    Map<String, JsonNode> all = new HashMap<>();
    long after = 0;
    for (JsonNode page = page(after); !page.isEmpty(); page = page(after)) {
      for (JsonNode contribution : page) {
        all.put(contribution.path("idempotency_key").asText(REFUSED), contribution);
        after = contribution.path("id").asLong();
      }
    }
    return all;
  }

  private JsonNode page(long after) {
    return client.get(path + "/contributions?after=" + after).path("contributions");
  }

  private JsonNode send(LoadFile file, String key) {
    try {
      return file.identity() == null ? sendOnce(file, key) : retrying(() -> sendOnce(file, key));
    } catch (FirnClientException e) {
      throw new FirnClientException(e.status(), e.code(), file.name() + ": " + e.getMessage());
    }
  }

  private JsonNode sendOnce(LoadFile file, String key) {
    String query =
        plan.query().entrySet().stream()
            .map(entry -> entry.getKey() + "=" + FirnClient.escape(entry.getValue()))
            .collect(Collectors.joining("&"));
    JsonNode reply;
    try {
      reply =
          client
              .withTimeout(NO_TIME_LIMIT)
              .post(
                  path + "/contributions?" + query,
                  Map.of("Content-Type", file.format().mediaType(), "Idempotency-Key", key),
                  () -> watched(file));
    } catch (FirnClientException e) {
      if (e.status() != FirnClientException.NO_REPLY) {
        throw e;
      }
      return recordedOutcome(key, e);
    }
    if (!isFinished(reply)) {
      throw new FirnClientException(503, "UNAVAILABLE", "An earlier try is still in progress");
    }
    return reply;
  }

  /** A server that refuses a long file early closes the connection, and its reply is lost. */
  private JsonNode recordedOutcome(String key, FirnClientException lost) {
    Map<String, JsonNode> all = contributions();
    JsonNode recorded = all.getOrDefault(key, all.get(REFUSED));
    if (recorded != null && isFinished(recorded)) {
      return recorded;
    }
    if (recorded != null && recorded.path("status").asText().matches("(LOAD|CREATE)_FAILED")) {
      String code = recorded.at("/error/code").asText();
      throw new FirnClientException(
          ErrorCode.valueOf(code).httpStatus(), code, recorded.at("/error/message").asText());
    }
    throw lost;
  }

  private InputStream watched(LoadFile file) {
    try {
      return new FilterInputStream(file.bytes().open()) {
        private long sent;

        @Override
        public int read(byte[] into, int offset, int length) throws IOException {
          int count = in.read(into, offset, length);
          sent += Math.max(count, 0);
          progress.update(bytesBefore + sent);
          return count;
        }
      };
    } catch (IOException e) {
      throw new CommandFailure("Cannot read " + file.name() + ": " + e, e);
    }
  }

  private JsonNode retrying(Supplier<JsonNode> call) {
    for (int tries = 1; ; tries++) {
      try {
        return call.get();
      } catch (FirnClientException e) {
        if (!e.isTransient() || tries == MAX_TRIES) {
          throw e;
        }
        Duration pause =
            Comparators.min(FIRST_PAUSE.multipliedBy(1L << (tries - 1)), LONGEST_PAUSE);
        progress.show("");
        System.err.println("firn: " + e.getMessage() + "; trying again");
        Uninterruptibles.sleepUninterruptibly(Comparators.max(pause, e.retryAfter().orElse(pause)));
      }
    }
  }

  private RuntimeException giveUp(RuntimeException failure) throws IOException {
    boolean mayPass = failure instanceof FirnClientException refusal && refusal.isTransient();
    if (mayPass && bookmark.keepsAnything()) {
      return new CommandFailure(failure.getMessage() + "; run the same command to resume", failure);
    }
    bookmark.remove();
    try {
      client.withTimeout(Duration.ofSeconds(10)).post(path + "/abort", Map.of());
    } catch (FirnClientException alsoFailed) {
      // The transaction's timeout ends it.
      failure.addSuppressed(alsoFailed);
    }
    return failure;
  }

  private static boolean isFinished(@Nullable JsonNode contribution) {
    return contribution != null && contribution.path("status").asText().equals("FINISHED");
  }
}
