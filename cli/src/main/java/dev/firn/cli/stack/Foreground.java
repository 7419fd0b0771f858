package dev.firn.cli.stack;

import dev.firn.cli.console.SignInLink;
import dev.firn.cli.terminal.StopSignals;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;

/** Runs a stack until a signal stops it. */
final class Foreground {
  private Foreground() {}

  static void run(StackOptions options, PrintStream out, String exampleCommand)
      throws InterruptedException {
    CountDownLatch stop = StopSignals.install();
    BrokerHalt.explainOn(options.console(), options.directory());
    try (EmbeddedStack stack = EmbeddedStack.launch(options)) {
      CompilerFocus.apply();
      OldGarbage.collectEarly();
      Optional<String> problem = stack.awaitHealthy(() -> stop.getCount() == 0);
      if (stop.getCount() > 0) {
        String console = consoleLink(stack);
        if (stack.job().fatalFailure().isPresent()) {
          // The stack stays up: its tables can still be read.
          out.println("Firn is at " + stack.url() + ", but its job has stopped");
        } else if (problem.isPresent()) {
          options.console().accept(problem.get());
          out.println("Firn is at " + stack.url() + ", and still trying");
        } else {
          out.println("Firn is ready at " + stack.url());
        }
        out.println("  Open " + console);
        out.println("  gRPC " + stack.grpcAddress());
        out.println(
            "  Key  "
                + (options.adminKey() == null ? stack.directory().adminKey() : "FIRN_API_KEY"));
        out.println("  Log  " + stack.directory().log());
        out.println("  Try  " + exampleCommand);
      }
      stop.await();
    }
    out.println("Firn has stopped");
  }

  private static String consoleLink(EmbeddedStack stack) {
    try {
      FirnClient client =
          new FirnClient(stack.url(), stack.adminKey()).withTimeout(Duration.ofSeconds(5));
      return SignInLink.request(client).url() + " (" + SignInLink.TERMS + ")";
    } catch (FirnClientException e) {
      return stack.url() + "/ ('firn console' prints a link that signs in)";
    }
  }
}
