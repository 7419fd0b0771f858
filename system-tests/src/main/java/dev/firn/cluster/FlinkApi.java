package dev.firn.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.firn.harness.Http;
import dev.firn.harness.Patience;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;

/** What an operator does through Flink's REST API. */
public final class FlinkApi {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Set<String> ENDED = Set.of("FINISHED", "FAILED", "CANCELED");

  private final Http rest;
  private final Path jobSettings;
  private volatile int parallelism = 2;

  FlinkApi(URI url, Path jobSettings) {
    this.rest = new Http(url, null);
    this.jobSettings = jobSettings;
  }

  /** Starts a job without state, whatever else runs, and gives its id. */
  public String submit(JobJars jar) {
    return submit(jar, Map.of());
  }

  /** Stops the job with a savepoint, and starts another from that. Gives the new one's id. */
  public String rescale(int newParallelism) {
    String job = Iterables.getOnlyElement(liveJobs().keySet());
    String request =
        rest.post("/jobs/" + job + "/stop", Map.of()).expect(202).path("request-id").asText();
    String path = "/jobs/" + job + "/savepoints/" + request;
    Patience.until(
        "the savepoint", PATIENCE, () -> get(path).at("/status/id").asText().equals("COMPLETED"));
    JsonNode result = get(path).path("operation");
    if (!result.has("location")) {
      throw new IllegalStateException("The savepoint failed: " + result);
    }
    parallelism = newParallelism;
    return submit(JobJars.AS_BUILT, Map.of("savepointPath", result.path("location").asText()));
  }

  /** The state of each job that has not ended, by id. */
  public Map<String, String> liveJobs() {
    Map<String, String> jobs = new TreeMap<>();
    get("/jobs")
        .path("jobs")
        .forEach(job -> jobs.put(job.path("id").asText(), job.path("status").asText()));
    jobs.values().removeAll(ENDED);
    return jobs;
  }

  /** The first lines of the job's latest failure, or nothing. */
  public String lastFailure(String job) {
    return get("/jobs/" + job + "/exceptions")
        .at("/exceptionHistory/entries/0/stacktrace")
        .asText()
        .lines()
        .filter(line -> !line.startsWith("\t"))
        .collect(Collectors.joining(" | "));
  }

  /** No answer, as from a JobManager that is not the leader yet, is an UncheckedIOException. */
  public JsonNode get(String path) {
    return answer(rest.send(rest.request(path).timeout(Duration.ofSeconds(5)).GET()));
  }

  private String submit(JobJars jar, Map<String, String> more) {
    ObjectNode body = JsonNodeFactory.instance.objectNode().put("parallelism", parallelism);
    body.putArray("programArgsList").add(jobSettings.toString());
    more.forEach(body::put);
    AtomicReference<String> id = new AtomicReference<>("");
    Patience.until(
        "Flink to take the job",
        PATIENCE,
        () -> {
          Http.Reply reply =
              rest.send(
                  rest.request("/jars/" + jar.fileName() + "/run")
                      .POST(BodyPublishers.ofString(body.toString())));
          if (reply.text().contains("NoClassDefFoundError")) {
            throw new IllegalStateException("The job jar is incomplete: " + reply.text());
          }
          id.set(answer(reply).path("jobid").asText());
          return true;
        });
    return Objects.requireNonNull(id.get());
  }

  private static JsonNode answer(Http.Reply reply) {
    if (reply.status() != 200) {
      throw new UncheckedIOException(new IOException("Flink answered " + reply.text()));
    }
    return reply.json();
  }
}
