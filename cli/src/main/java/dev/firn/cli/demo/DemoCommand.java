package dev.firn.cli.demo;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/** Every command loads this class, so its fields and signatures name no server class. */
@Command(
    name = "demo",
    description =
        "Start a temporary stack, send a sample with retries and shuffled batches, log a training"
            + " run, and show by SQL that each row is there once.")
public final class DemoCommand implements Callable<Integer> {
  @Override
  public Integer call() throws IOException {
    TemporaryStack.run(
        System.out,
        (client, scratch) -> {
          new Demo(client, System.out).run();
          new TrainingDemo(client, scratch.resolve("spool"), System.out).run();
        });
    return 0;
  }
}
