package dev.firn.cli.demo;

import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.client.SqlResult;
import dev.firn.client.run.Outcome;
import dev.firn.client.run.Run;
import dev.firn.client.run.RunBuilder;
import dev.firn.client.run.Runs;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.Map;

/** Fits y = 3x by gradient descent in a run that stops and goes on from an earlier checkpoint. */
final class TrainingDemo {
  private static final int CHECKPOINT = 100;
  private static final int STOP = 120;
  private static final int STEPS = 200;
  private static final double LEARNING_RATE = 0.02;
  private static final double SLOPE = 3;
  private static final String SUMMARY =
      """
      SELECT r.status, m.name, count(*) AS points, round(arg_max(value, step), 3) AS last
      FROM demo.metrics m JOIN demo.runs r USING (run_id) GROUP BY ALL ORDER BY m.name\
      """;

  private final FirnClient client;
  private final Path spool;
  private final PrintStream out;

  TrainingDemo(FirnClient client, Path spool, PrintStream out) {
    this.client = client;
    this.spool = spool;
    this.out = out;
  }

  void run() {
    out.printf(
        "%nA training run stops at step %d, and resumes from its checkpoint at step %d:%n",
        STOP, CHECKPOINT);
    RunBuilder settings =
        Runs.init(client, "demo")
            .runId("line-fit")
            .config(Map.of("learning_rate", LEARNING_RATE))
            .spoolDirectory(spool);
    Run first = settings.start();
    double checkpoint = train(first, 0, 0, CHECKPOINT);
    train(first, checkpoint, CHECKPOINT, STOP);
    first.detach();
    Outcome outcome = settings.run(resumed -> train(resumed, checkpoint, CHECKPOINT, STEPS));
    if (!outcome.isComplete()) {
      throw new CommandFailure("The run did not complete: " + outcome);
    }

    out.printf("%n%s%n%n", SUMMARY);
    SqlResult result = client.sql(SUMMARY);
    Demo.print(result, out);
    if (result.rows().stream().filter(row -> row.get(2).asInt() == STEPS).count() != 2) {
      throw new CommandFailure("The run's two curves do not have " + STEPS + " points each");
    }
    out.printf(
        "%nLogged %d steps, stored %d: each step exactly once.%n",
        STEPS + STOP - CHECKPOINT, STEPS);
  }

  private static double train(Run run, double start, int from, int to) {
    double weight = start;
    for (int step = from; step < to; step++) {
      double error = weight - SLOPE;
      run.log(Map.of("loss", error * error, "weight", weight), step);
      weight -= LEARNING_RATE * 2 * error;
    }
    return weight;
  }
}
