package dev.firn.cli.demo;

import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.stack.EmbeddedStack;
import dev.firn.cli.stack.StackConfig;
import dev.firn.cli.stack.StackOptions;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.StopSignals;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import java.util.function.BiConsumer;

/** A stack on a free port that leaves nothing behind but, after a failure, its log. */
final class TemporaryStack {
  private TemporaryStack() {}

  /** The work gets a client and a scratch directory. */
  static void run(PrintStream out, BiConsumer<FirnClient, Path> work) throws IOException {
    CountDownLatch stop = StopSignals.install();
    DataDirectory directory = new DataDirectory(Files.createTempDirectory("firn-demo-"));
    out.println("Starting Postgres, Kafka, Flink and the API in a temporary directory...");
    StackOptions options =
        new StackOptions(directory, 0, 0, null, StackConfig.defaults(), out::println);
    try (EmbeddedStack stack = EmbeddedStack.start(options)) {
      if (stop.getCount() > 0) {
        work.accept(new FirnClient(stack.url(), stack.adminKey()), directory.temp());
      }
    } catch (RuntimeException e) {
      if (stop.getCount() > 0) {
        throw keepOnlyLog(directory, e);
      }
    }
    DurableFiles.deleteTree(directory.root());
    if (stop.getCount() == 0) {
      throw new CommandFailure("The demo was interrupted");
    }
  }

  private static CommandFailure keepOnlyLog(DataDirectory directory, RuntimeException failure)
      throws IOException {
    try (var entries = Files.newDirectoryStream(directory.root())) {
      for (var entry : entries) {
        if (!directory.log().startsWith(entry)) {
          DurableFiles.deleteTree(entry);
        }
      }
    }
    String message = String.valueOf(failure.getMessage());
    String log = directory.log().toString();
    return new CommandFailure(
        message.contains(log) ? message : message + " (see " + log + ")", failure);
  }
}
