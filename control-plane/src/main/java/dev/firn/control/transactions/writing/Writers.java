package dev.firn.control.transactions.writing;

import dev.firn.control.config.BulkSettings;
import dev.firn.control.transactions.sources.Origin;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.RowSource;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Makes the parts that carry a source's rows to the log, and bounds how many parse at once. */
public final class Writers {
  private final Jdbi jdbi;
  private final Catalog catalog;
  private final BulkLog log;
  private final BulkSettings settings;
  private final Path spoolDirectory;
  private final Semaphore turns;
  private final Map<String, RowParser> parsers = new ConcurrentHashMap<>();

  /** The right to parse, which takes some tens of megabytes. */
  public interface Turn extends AutoCloseable {
    @Override
    void close();
  }

  public Writers(
      Jdbi jdbi, Catalog catalog, BulkLog log, BulkSettings settings, Path spoolDirectory) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.log = log;
    this.settings = settings;
    this.spoolDirectory = spoolDirectory;
    this.turns = new Semaphore(settings.maxReading(), true);
  }

  /** To be called before the server starts. The name is stored, so it should carry a version. */
  public void register(String name, RowParser parser) {
    parsers.put(name, parser);
  }

  public RowParser parser(String name) {
    RowParser parser = parsers.get(name);
    if (parser == null) {
      throw new FirnException(ErrorCode.UNAVAILABLE, "This replica has no parser " + name);
    }
    return parser;
  }

  public Tally newTally(int maxWarnings) {
    return new Tally(settings.maxSize().toBytes(), settings.maxRows(), maxWarnings);
  }

  public SpillBuffer newSpool() {
    return new SpillBuffer(spoolDirectory);
  }

  public Turn awaitTurn(Tally tally) {
    while (!Waits.tryAcquire(turns, 1, tally)) {
      tally.checkNotStopped();
    }
    return turns::release;
  }

  /** An input that can be opened many times. The digest gets a one-time origin's bytes. */
  public Input rereadable(Origin origin, Tally tally, @Nullable MessageDigest digest) {
    return new Input(origin, tally, origin.repeatable() ? null : newSpool(), digest);
  }

  public Input readOnce(Origin origin, Tally tally, @Nullable MessageDigest digest) {
    return new Input(origin, tally, null, digest);
  }

  public TableWrite write(
      Destination destination,
      RowParser parser,
      Map<String, String> options,
      RowSource source,
      Tally tally) {
    return new TableWrite(
        jdbi,
        catalog,
        log,
        this::newSpool,
        destination,
        tally,
        (table, sink) ->
            parser.parse(
                new RowParser.Task(
                    options, source, destination.table(), table, destination.operation(), tally),
                sink));
  }
}
