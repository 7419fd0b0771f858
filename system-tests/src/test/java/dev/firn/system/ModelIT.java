package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.harness.SharedStack;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/** Random work on tables of each kind, checked against a map. Set {@code model.seed} for others. */
class ModelIT {
  private static final long SEED = Long.getLong("model.seed", 1);
  private static final int STEPS = Integer.getInteger("model.steps", 400);
  private static final int IDS = 300;
  private static final List<String> TAGS = List.of("a", "b", "c");

  private static final List<String> OPS = List.of("upsert", "upsert", "patch", "delete");

  private final SharedStack stack = SharedStack.get();
  private final Random random = new Random(SEED);
  private final Map<String, Long> sequences = new HashMap<>();
  private final List<CompletableFuture<Void>> compactions = new ArrayList<>();

  private record Row(long id, String tag, Long v) {}

  private record Where(String sql, Predicate<Row> matches) {}

  /** Rows by key. In a table without one, each row has a key of its own. */
  private record Model(TestTable table, List<String> key, Map<Object, Row> rows) {
    Object keyOf(Row row) {
      return switch (key.size()) {
        case 0 -> new Object();
        case 1 -> row.id();
        default -> List.of(row.id(), row.tag());
      };
    }
  }

  @Test
  void sqlAndIcebergAgreeWithTheModel() {
    String project = stack.newProject();
    List<Model> models =
        List.of(
            model(project, "appended", List.of(), "tag"),
            model(project, "keyed", List.of("id")),
            model(project, "moving", List.of("id"), "tag"),
            model(project, "bucketed", List.of("id", "tag"), "bucket(3, id)"));
    MeasurementModel measurement = new MeasurementModel(SEED);
    for (int step = 1; step <= STEPS; step++) {
      measurement.write();
      if (step % 70 == 0) {
        measurement.delete();
      } else if (step % 90 == 0) {
        compact(measurement.table());
      }
      Model model = models.get(random.nextInt(models.size()));
      int dice = random.nextInt(100);
      if (step % 130 == 0) {
        restartJob(step / 130);
      } else if (dice < 4) {
        deleteWhere(model);
      } else if (dice < 10) {
        compact(model.table());
      } else {
        sendShuffled(model, dice < 25);
      }
      if (step % 100 == 0 || step == STEPS) {
        models.forEach(this::check);
      }
    }
    compactions.forEach(CompletableFuture::join);
    models.forEach(this::check);
    measurement.check();
  }

  private void compact(TestTable table) {
    compactions.add(CompletableFuture.runAsync(table::maintain, task -> new Thread(task).start()));
  }

  private Model model(String project, String name, List<String> key, String... partitionBy) {
    return new Model(
        TestTable.create(stack, project, name, key, partitionBy), key, new HashMap<>());
  }

  private void restartJob(int count) {
    if (count % 2 == 0) {
      stack.startJobWithoutState();
    } else {
      stack.startJob();
    }
  }

  /** A few batches of one stream: applied to the model in sequence, and sent in any order. */
  private void sendShuffled(Model model, boolean thenWait) {
    String stream = "s" + random.nextInt(3);
    List<Runnable> sends = new ArrayList<>();
    for (int batches = 1 + random.nextInt(3); batches > 0; batches--) {
      String op = model.key().isEmpty() ? "upsert" : OPS.get(random.nextInt(OPS.size()));
      StringBuilder body = new StringBuilder();
      for (int rows = 1 + random.nextInt(25); rows > 0; rows--) {
        Row row =
            new Row(
                random.nextInt(IDS), tag(), random.nextInt(4) == 0 ? null : random.nextLong(100));
        body.append(TestTable.row(row.id(), row.tag(), row.v()));
        model.rows().compute(model.keyOf(row), (key, old) -> applied(op, old, row));
      }
      String query =
          "stream=%s&sequence=%d&op=%s"
              .formatted(stream, sequences.merge(stream, 1L, Long::sum), op);
      sends.add(() -> model.table().send(query, body.toString()));
    }
    Collections.shuffle(sends, random);
    sends.forEach(Runnable::run);
    if (thenWait && random.nextInt(4) == 0) {
      stack.awaitCommit();
    }
  }

  private static Row applied(String op, Row old, Row sent) {
    if (op.equals("patch") && old != null && sent.v() == null) {
      return new Row(sent.id(), sent.tag(), old.v());
    }
    return op.equals("delete") ? null : sent;
  }

  private void deleteWhere(Model model) {
    long n = random.nextInt(100);
    String tag = tag();
    List<Where> choices =
        List.of(
            new Where(
                "id BETWEEN %d AND %d".formatted(n, n + 40),
                row -> row.id() >= n && row.id() <= n + 40),
            new Where("tag = '%s'".formatted(tag), row -> row.tag().equals(tag)),
            new Where(
                "NOT (v >= %d) AND tag <> '%s'".formatted(n, tag),
                row -> row.v() != null && row.v() < n && !row.tag().equals(tag)),
            new Where(
                "v IS NULL OR id IN (1, %d)".formatted(n),
                row -> row.v() == null || row.id() == 1 || row.id() == n));
    Where where = choices.get(random.nextInt(choices.size()));
    int before = model.rows().size();
    model.rows().values().removeIf(where.matches());
    assertThat(model.table().delete(where.sql()))
        .as(where.sql())
        .isEqualTo(before - model.rows().size());
  }

  private String tag() {
    return TAGS.get(random.nextInt(TAGS.size()));
  }

  private void check(Model model) {
    TestTable table = model.table();
    // A delete is a barrier: all that was accepted before it is visible after it.
    assertThat(table.delete("id < 0")).isZero();
    List<List<Object>> expected =
        model.rows().values().stream()
            .map(row -> Arrays.<Object>asList(row.id(), row.tag(), row.v()))
            .toList();
    assertThat(table.select("*")).as(table.name()).containsExactlyInAnyOrderElementsOf(expected);
    assertThat(IcebergRows.read(table.iceberg()))
        .as(table.name())
        .containsExactlyInAnyOrderElementsOf(expected);
    assertThat(table.figure("row_count")).as(table.name()).isEqualTo(expected.size());
    assertThat(table.iceberg().snapshots())
        .allMatch(snapshot -> snapshot.summary().get("total-equality-deletes").equals("0"));
  }
}
