package dev.firn.control.transactions.writing;

import static java.util.Objects.requireNonNull;

import dev.firn.control.tables.SchemaEvolution;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.FrameSink;
import dev.firn.core.transaction.Mode;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * One source's rows on their way to one table: {@link #read}, {@link #send}, {@link #finish}.
 *
 * <p>Rows that fit the table go to the log as they are read. Rows that need a new table or column
 * wait in a spool until {@link #send}, so input that turns out to be invalid changes no table.
 */
public final class TableWrite implements Closeable {
  private static final int MAX_READS = 10;

  /** A payload of about this size fits one log record, so the job need not keep parts in state. */
  private static final int ONE_RECORD_BYTES = LogRecord.Part.MAX_PAYLOAD_BYTES * 9 / 10;

  private static final int MAX_COLUMNS_IN_ONE_RECORD = 250;

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final BulkLog log;
  private final Supplier<SpillBuffer> spools;
  private final Destination destination;
  private final Tally tally;
  private final Parsing parsing;

  private @Nullable TableVersion table;
  private @Nullable Schema schema;
  private List<String> columns = List.of();
  private @Nullable Attempt attempt;
  private @Nullable SpillBuffer held;
  private long heldPayloads;
  private long rows;

  /** Parses the source for a version of the table. It is called again if the table changes. */
  interface Parsing {
    void into(@Nullable TableVersion table, FrameSink sink) throws IOException;
  }

  TableWrite(
      Jdbi jdbi,
      Catalog catalog,
      BulkLog log,
      Supplier<SpillBuffer> spools,
      Destination destination,
      Tally tally,
      Parsing parsing) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.log = log;
    this.spools = spools;
    this.destination = destination;
    this.tally = tally;
    this.parsing = parsing;
  }

  public TableName table() {
    return destination.table();
  }

  public long rows() {
    return rows;
  }

  /** Parses the whole source, or throws for the first thing in it that does not fit. */
  public void read() throws IOException {
    table = catalog.find(destination.table()).orElse(null);
    Sink sink = new Sink();
    parsing.into(table, sink);
    sink.takePacked();
  }

  /** Creates or widens the table if the rows need it, and returns once the log has them all. */
  public void send() throws IOException {
    for (int reads = 1; held != null; reads++) {
      List<String> own =
          columns.stream().filter(name -> !name.equals(BatchHeader.OMITTED.name())).toList();
      Optional<TableVersion> roomy =
          new SchemaEvolution(catalog)
              .makeRoom(
                  table(),
                  table,
                  new EncodedRows(requireNonNull(schema), true, own, new byte[0], 0, List.of()));
      // A merge's rows name the fields that they omit by ids, which were only provisional.
      if (roomy.isPresent() && destination.mode() != Mode.MERGE) {
        sendHeld(held, roomy.get());
      } else if (reads < MAX_READS) {
        read();
      } else {
        throw new FirnException(
                ErrorCode.UNAVAILABLE, "The schema of table " + table() + " keeps changing")
            .withRetryAfter(Duration.ofSeconds(1));
      }
    }
    requireNonNull(attempt, "The parser announced no columns").flush();
  }

  /** Makes the rows count, in the caller's Postgres transaction. Throws if it is too late. */
  public void finish(Handle handle) {
    if (!requireNonNull(attempt).finish(handle, rows)) {
      throw new FirnException(ErrorCode.CONFLICT, "The transaction is no longer open");
    }
  }

  /** Voids the rows, unless they have been finished. */
  @Override
  public void close() {
    dropHeld();
    if (attempt != null) {
      attempt.fail();
      attempt = null;
    }
  }

  private void sendHeld(SpillBuffer spool, TableVersion version) throws IOException {
    attempt = new Attempt(jdbi, log, tally, destination, version, columns);
    try (DataInputStream in = new DataInputStream(spool.open())) {
      for (long i = 0; i < heldPayloads; i++) {
        attempt.send(Payload.readFrom(in));
      }
    }
    dropHeld();
  }

  private void dropHeld() {
    if (held != null) {
      held.close();
      held = null;
      heldPayloads = 0;
    }
  }

  private final class Sink implements FrameSink {
    private int oneRecordBytes = ONE_RECORD_BYTES;
    private @Nullable Future<Payload> packing;

    @Override
    public void begin(Schema needed, List<Types.NestedField> fields) {
      if (destination.mode() == Mode.MERGE
          && TableKey.columns(table == null ? needed : table.schema()).isEmpty()) {
        throw new FirnException(
                table == null ? ErrorCode.NOT_FOUND : ErrorCode.INVALID_ARGUMENT,
                "Cannot merge by key: table %s %s"
                    .formatted(
                        table(),
                        table == null ? "does not exist; give its key to create it" : "has no key"))
            .with("table", table().toString());
      }
      close();
      packing = null;
      tally.voidRows(rows);
      rows = 0;
      schema = needed;
      columns = fields.stream().map(Types.NestedField::name).toList();
      if (table != null && needed.sameSchema(table.schema())) {
        attempt = new Attempt(jdbi, log, tally, destination, table, columns);
      } else {
        held = spools.get();
      }
    }

    @Override
    public int frameBytes() {
      // Small frames would mean few rows in each of many partitions' files, or of many columns.
      boolean partitioned = table != null && table.metadata().spec().isPartitioned();
      return partitioned || columns.size() > MAX_COLUMNS_IN_ONE_RECORD
          ? FrameSink.super.frameBytes()
          : oneRecordBytes;
    }

    @Override
    public void accept(Frame frame) {
      rows += frame.rows();
      tally.addRows(frame.rows());
      takePacked();
      packing = frame.rows() == 0 ? null : log.pack(frame);
    }

    void takePacked() {
      if (packing == null) {
        return;
      }
      Payload payload = Waits.finish(packing);
      packing = null;
      // The next frame is likely to compress as well as this one did.
      long fitting = payload.plainSize() * ONE_RECORD_BYTES / payload.bytes().length;
      oneRecordBytes =
          (int) Math.min(FrameSink.super.frameBytes(), Math.max(ONE_RECORD_BYTES, fitting));
      if (held == null) {
        requireNonNull(attempt).send(payload);
        return;
      }
      try {
        payload.writeTo(new DataOutputStream(held));
        heldPayloads++;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
