package dev.firn.faults.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.util.concurrent.AtomicLongMap;
import dev.firn.cluster.Cluster;
import dev.firn.harness.Patience;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Consumer;

/** Clients that work side by side, and an auditor who checks commit after commit meanwhile. */
public final class Workload implements AutoCloseable {
  private static final Duration STEP_PAUSE = Duration.ofMillis(1_500);
  private static final Duration AUDIT_PAUSE = Duration.ofSeconds(6);

  private final Cluster cluster;
  private final Consumer<String> violations;
  private final Api api;
  private final Checker checker;
  private final List<Client> clients;
  private final ExecutorService threads = Patience.daemonThreads("client");
  private final AtomicLongMap<Client> finishedSteps = AtomicLongMap.create();
  private final AtomicInteger audits = new AtomicInteger();
  private final ReadWriteLock stepping = new ReentrantReadWriteLock(true);
  private volatile boolean closed;
  private int rowsChecked;
  private int deadLetters;

  /** Creates the tables. Nothing is sent before {@link #start}. */
  public Workload(Cluster cluster, long seed, Consumer<String> violations) {
    this.cluster = cluster;
    this.violations = violations;
    api = new Api(cluster.controlPlanes(), violations);
    checker = new Checker(violations);
    Random seeds = new Random(seed);
    clients =
        List.of(
            new Appends(api, new Random(seeds.nextLong())),
            new Upserts(api, new Random(seeds.nextLong())),
            new Deletes(api, new Random(seeds.nextLong())),
            new Runs(api, new Random(seeds.nextLong())),
            Transfers.direct(api, new Random(seeds.nextLong())),
            Transfers.queued(api, new Random(seeds.nextLong()), cluster.source()));
    List.of(Appends.TABLE, Deletes.TABLE, Transfers.DEBITS).forEach(name -> create(name));
    List.of(Upserts.TABLE, Transfers.CREDITS).forEach(name -> create(name, "id"));
  }

  public void start() {
    clients.forEach(client -> repeat(STEP_PAUSE, () -> step(client)));
    repeat(AUDIT_PAUSE, this::audit);
  }

  public void awaitFirstSteps(Duration limit) {
    awaitStepsBeyond(Map.of(), limit);
  }

  /** Waits until every client has finished another step. */
  public void awaitNextSteps(Duration limit) {
    awaitStepsBeyond(Map.copyOf(finishedSteps.asMap()), limit);
  }

  private void awaitStepsBeyond(Map<Client, Long> before, Duration limit) {
    Patience.until(
        "every client to get on",
        limit,
        () ->
            clients.stream()
                .allMatch(client -> finishedSteps.get(client) > before.getOrDefault(client, 0L)));
  }

  /** Lets the clients finish their steps, and compares the tables with their records. */
  public void check(Duration limit) throws InterruptedException, ExecutionException {
    Future<?> check = threads.submit(this::checkAtRest);
    try {
      Patience.until("the clients' work to be committed", limit, check::isDone);
      check.get();
    } finally {
      check.cancel(true);
    }
  }

  /** What each client last heard, if it is waiting for something else. */
  public Map<String, String> waiting() {
    return api.waiting();
  }

  public String totals() {
    return "%s; %,d commits audited; %,d rows at the last check"
        .formatted(api.totals(), audits.get(), rowsChecked);
  }

  @Override
  public void close() {
    closed = true;
    threads.shutdownNow();
    api.close();
  }

  private int checkAtRest() throws IOException, InterruptedException {
    stepping.writeLock().lockInterruptibly();
    try {
      ListMultimap<String, Row> acknowledged = ArrayListMultimap.create();
      for (Client client : clients) {
        client.awaitQueryable();
        acknowledged.putAll(client.acknowledged());
      }
      checker.compare(acknowledged, Tables.inCatalog(cluster));
      JsonNode letters =
          api.call(Api.Request.get(Api.P + "/dead-letters")).required("dead_letters");
      if (letters.size() > deadLetters) {
        deadLetters = letters.size();
        violations.accept("Dead letter: " + letters.get(0));
      }
      rowsChecked = acknowledged.size();
      return rowsChecked;
    } finally {
      stepping.writeLock().unlock();
    }
  }

  private void step(Client client) {
    stepping.readLock().lock();
    try {
      client.step();
      finishedSteps.incrementAndGet(client);
    } finally {
      stepping.readLock().unlock();
    }
  }

  private void audit() {
    try {
      checker.checkCommit(Tables.exported(api));
      audits.incrementAndGet();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void repeat(Duration pause, Runnable work) {
    threads.execute(
        () -> {
          while (!closed) {
            try {
              Patience.pause(pause);
              work.run();
            } catch (RuntimeException e) {
              if (!closed) {
                violations.accept(e.toString());
              }
            }
          }
        });
  }

  private void create(String name, String... key) {
    List<Map<String, String>> columns =
        List.of(Map.of("name", "id", "type", "long"), Map.of("name", "v", "type", "long"));
    cluster
        .controlPlanes()
        .get(0)
        .post(Api.P + "/tables", Map.of("name", name, "columns", columns, "key", List.of(key)))
        .expect(201);
  }
}
