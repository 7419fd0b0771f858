package dev.firn.faults;

import com.google.common.base.Stopwatch;
import dev.firn.cluster.Checkout;
import dev.firn.cluster.Cluster;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

/** The command behind {@code system-tests/faults}, which runs it in the checkout's root. */
@Command(
    name = "system-tests/faults",
    mixinStandardHelpOptions = true,
    sortOptions = false,
    description = "Runs a workload on a real cluster under faults, and checks the tables.")
public final class FaultsCommand implements Callable<Integer> {
  @Option(names = "--seed", description = "picks the faults and the data (${DEFAULT-VALUE})")
  private long seed = 1;

  @Option(names = "--faults", description = "how many; 12 has every kind (${DEFAULT-VALUE})")
  private int faults = 100;

  @Option(names = "--at-once", description = "how many overlap (${DEFAULT-VALUE})")
  private int atOnce = 6;

  public static void main(String[] args) {
    System.exit(new CommandLine(new FaultsCommand()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    if (faults < 1 || atOnce < 1) {
      System.err.println("--faults and --at-once must be at least 1");
      return ExitCode.USAGE;
    }
    Consumer<String> out = System.out::println;
    Stopwatch time = Stopwatch.createStarted();
    try (Cluster cluster =
            Cluster.start(new Checkout(Path.of("")), Path.of("system-tests/target/faults"));
        FaultRun run = new FaultRun(cluster, seed, out)) {
      out.accept(
          "The cluster started in " + time.elapsed().toSeconds() + " s; logs: " + cluster.logs());
      run.inject(faults, atOnce);
      out.accept("\n" + run.summary() + "\nTime: " + time.elapsed().toSeconds() + " s");
      run.findings().forEach(out);
      return run.findings().isEmpty() ? ExitCode.OK : ExitCode.SOFTWARE;
    }
  }
}
