package dev.firn.job.write;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.Ranges;
import dev.firn.job.commit.Committable;
import dev.firn.job.commit.DeadLetter;
import dev.firn.job.commit.Epoch;
import dev.firn.job.commit.TableChange;
import dev.firn.job.config.Stores;
import dev.firn.job.envelope.Envelope;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.flink.api.connector.sink2.CommittingSinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.metrics.Counter;

/**
 * Turns envelopes into files and an account of their offsets. Records that the ledger had settled
 * when this writer opened come through only to rebuild upstream state, and are skipped.
 */
public final class EnvelopeWriter implements CommittingSinkWriter<Envelope, Committable> {
  private final Stores stores;
  private final LogOffsets settled;
  private final OpenFiles files;
  private final TableWriters tables;
  private final DeadLetterWriter graveyard;
  private final Counter duplicateCount;
  private final Counter deadLetterCount;

  private final Map<OpenFiles.Owner, TableChange> changes = new HashMap<>();
  private final List<DeadLetter> deadLetters = new ArrayList<>();
  private final Map<Integer, Long> tickTimes = new HashMap<>();
  private LogOffsets others = new LogOffsets();
  private LogOffsets previous = new LogOffsets();

  /** Takes over the stores, and closes them with itself. */
  public EnvelopeWriter(Stores stores, WriterInitContext context) {
    this.stores = stores;
    stores.catalog().checkWarehouse();
    Epoch.join(stores.jdbi(), context.getJobInfo().getJobId().toHexString());
    settled = stores.jdbi().withHandle(Ledger::settled);
    graveyard = new DeadLetterWriter(stores.jdbi(), stores.warehouse());
    files = new OpenFiles(stores.warehouse().io());
    tables = new TableWriters(stores.catalog(), files);
    duplicateCount = context.metricGroup().counter("duplicateBatches");
    deadLetterCount = context.metricGroup().counter("deadLetters");
  }

  @Override
  public void write(Envelope envelope, Context context) throws IOException {
    if (envelope instanceof Envelope.Tick tick) {
      tickTimes.merge(tick.last().partition(), tick.time(), Math::max);
    }
    if (envelope.offsets().stream().anyMatch(settled::contains)) {
      passOver(envelope);
    } else if (envelope instanceof Envelope.Rows rows) {
      writeRows(rows);
    } else if (envelope instanceof Envelope.Duplicate duplicate) {
      duplicateCount.inc();
      account(duplicate, duplicate.header());
    } else if (envelope instanceof Envelope.Rejected rejected) {
      reject(rejected, rejected.record(), rejected.reason());
    } else {
      passOver(envelope);
    }
  }

  private void writeRows(Envelope.Rows rows) throws IOException {
    Optional<String> fault = graveyard.knownFault(rows.last());
    if (fault.isPresent()) {
      reject(rows, LogRecordCodec.encode(rows.part()), fault.get());
      return;
    }
    try {
      tables.of(rows.header()).write(rows.part());
      account(rows, rows.header());
    } catch (MalformedBatchException | TableWriters.UnusableTableException e) {
      reject(rows, LogRecordCodec.encode(rows.part()), String.valueOf(e.getMessage()));
    } catch (TableWriter.SpoiledFileException e) {
      graveyard.rememberFault(rows.last(), String.valueOf(e.getMessage()));
      throw e;
    }
  }

  private void account(Envelope envelope, BatchHeader header) {
    TableChange change =
        changes.computeIfAbsent(
            OpenFiles.Owner.of(header),
            owner ->
                new TableChange(
                    TableChange.VERSION,
                    owner.table(),
                    header.table(),
                    owner.attempt(),
                    new ArrayList<>(),
                    new LogOffsets(),
                    new HashMap<>()));
    envelope.offsets().forEach(change.offsets()::add);
    Long sequence = header.sequence();
    if (sequence != null) {
      change.sequences().computeIfAbsent(header.stream(), unused -> new Ranges()).add(sequence);
    }
  }

  private void reject(Envelope envelope, byte[] record, String reason) throws IOException {
    deadLetters.add(graveyard.keep(envelope.last(), record, reason));
    deadLetterCount.inc();
    passOver(envelope);
  }

  private void passOver(Envelope envelope) {
    envelope.offsets().forEach(others::add);
  }

  @Override
  public void flush(boolean endOfInput) {}

  @Override
  public Collection<Committable> prepareCommit() throws IOException {
    files
        .drain()
        .forEach((id, written) -> Objects.requireNonNull(changes.get(id)).files().addAll(written));
    Committable committable =
        new Committable(
            List.copyOf(changes.values()),
            List.copyOf(deadLetters),
            others,
            Map.copyOf(tickTimes),
            previous);
    changes.clear();
    deadLetters.clear();
    tickTimes.clear();
    others = new LogOffsets();
    LogOffsets offsets = committable.offsets();
    if (!offsets.isEmpty()) {
      previous = offsets;
    }
    return List.of(committable);
  }

  @Override
  public void close() {
    try (stores;
        tables) {
      files.abandon();
    }
  }
}
