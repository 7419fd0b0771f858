package dev.firn.job.envelope;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.ledger.LogOffset;
import java.util.List;

/**
 * What flows through the job. Every log record leaves the last stage in exactly one envelope, so
 * the ledger can account for every offset.
 */
public sealed interface Envelope {
  List<LogOffset> offsets();

  /** The offset of the record that completed it. */
  default LogOffset last() {
    return offsets().get(offsets().size() - 1);
  }

  /** Proof that its partition has been read up to this receipt time. */
  record Tick(List<LogOffset> offsets, long time) implements Envelope {}

  /** A part of a batch, or after assembly a whole batch as a single part. */
  record Rows(List<LogOffset> offsets, long time, LogRecord.Part part) implements Envelope {
    public BatchHeader header() {
      return part.header();
    }
  }

  /** A repeat. It follows its original, with the original's sequence in its header. */
  record Duplicate(List<LogOffset> offsets, BatchHeader header) implements Envelope {}

  /** The parts of a batch that was never sent whole, and so was never acknowledged. */
  record Abandoned(List<LogOffset> offsets) implements Envelope {}

  /** A record on its way to the dead letters. */
  record Rejected(List<LogOffset> offsets, byte[] record, String reason) implements Envelope {}
}
