package dev.firn.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.cli.demo.DemoCommand;
import dev.firn.cli.remote.ConsoleCommand;
import dev.firn.cli.remote.DeadLettersCommand;
import dev.firn.cli.remote.ExportCommand;
import dev.firn.cli.remote.KeysCommand;
import dev.firn.cli.remote.LoadCommand;
import dev.firn.cli.remote.RunsCommand;
import dev.firn.cli.remote.SqlCommand;
import dev.firn.cli.remote.StatusCommand;
import dev.firn.cli.remote.TablesCommand;
import dev.firn.cli.stack.ControlPlaneCommand;
import dev.firn.cli.stack.UpCommand;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClientException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;

/** The {@code firn} command. */
@Command(
    name = "firn",
    description = "An ingest service for Apache Iceberg.",
    subcommands = {
      UpCommand.class,
      DemoCommand.class,
      ControlPlaneCommand.class,
      LoadCommand.class,
      SqlCommand.class,
      ExportCommand.class,
      StatusCommand.class,
      ConsoleCommand.class,
      TablesCommand.class,
      RunsCommand.class,
      DeadLettersCommand.class,
      KeysCommand.class
    })
public final class Firn {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Firn() {}

  public static void main(String[] arguments) {
    // In the C locale the JVM would print '?' for every character outside ASCII.
    System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
    System.setErr(new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8));
    int status =
        new CommandLine(new Firn())
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setParameterExceptionHandler(Firn::explainUsage)
            .setExecutionExceptionHandler(Firn::explainFailure)
            .execute(arguments);
    if (status == ExitCode.OK && System.out.checkError()) {
      System.err.println("firn: Cannot write to standard output");
      status = ExitCode.SOFTWARE;
    }
    System.exit(status);
  }

  private static int explainUsage(ParameterException e, String[] arguments) {
    if (arguments.length == 0) {
      e.getCommandLine().usage(System.err);
    } else {
      String command = e.getCommandLine().getCommandSpec().qualifiedName();
      System.err.println("firn: " + e.getMessage() + " (see '" + command + " --help')");
    }
    return ExitCode.USAGE;
  }

  private static int explainFailure(Exception e, CommandLine command, ParseResult parsed) {
    boolean explained = e instanceof CommandFailure || e instanceof FirnClientException;
    System.err.println("firn: " + (explained ? e.getMessage() : e));
    return ExitCode.SOFTWARE;
  }
}
