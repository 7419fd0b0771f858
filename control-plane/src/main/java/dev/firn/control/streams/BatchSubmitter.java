package dev.firn.control.streams;

import com.google.common.base.Throwables;
import com.google.common.hash.Hashing;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.streams.Receipts.Admission;
import dev.firn.control.streams.Receipts.Admit;
import dev.firn.control.tables.ConstraintRules;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.apache.iceberg.types.Types;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * The one way onto the log, for every protocol: admit, append, accept.
 *
 * <p>A reservation outlives a failed append on purpose. The batch may have reached the log, and the
 * job would then drop other content under the same identity without anyone being told.
 */
public final class BatchSubmitter {
  /** A group of requests, each this large, fits the producer's buffer. */
  private static final int SMALL_PAYLOAD_BYTES = 100 << 10;

  private final Receipts receipts;
  private final LogTopic topic;
  private final LogWriter log;
  private final Backpressure backpressure;
  private final BatchCounts counts = new BatchCounts();

  public BatchSubmitter(Jdbi jdbi, LogTopic topic, LogWriter log, Backpressure backpressure) {
    this.receipts = new Receipts(jdbi);
    this.topic = topic;
    this.log = log;
    this.backpressure = backpressure;
  }

  /**
   * Returns once the log holds the batch, from this call or an earlier one.
   *
   * @throws TableGoneException if the batch's table has been dropped
   * @throws StaleEpochException if the batch's fence is out of date
   */
  public Receipt submit(Batch batch) {
    ConstraintRules.checkTakesStreams(batch.table());
    return counts.count(submit(batch, /* flush= */ false));
  }

  public BatchCounts counts() {
    return counts;
  }

  /**
   * Ends the wait of the stream's early batches. Once the receipt is visible, so is every batch for
   * this table that the stream had on the log before.
   */
  public Receipt flush(StreamName stream, TableVersion table) {
    List<String> columns = table.schema().columns().stream().map(Types.NestedField::name).toList();
    BatchLabel label = new BatchLabel(stream, null, null);
    return submit(
        new Batch(table, Operation.WRITE, columns, new byte[0], label, 0), /* flush= */ true);
  }

  private Receipt submit(Batch batch, boolean flush) {
    Batch.Fence fence = batch.fence();
    long hash = hash(batch.table().id(), batch.operation(), batch.contentHash());
    CompletableFuture<Admission> admitted =
        admit(
            batch.label(),
            batch.table().id(),
            hash,
            Admit.ANY,
            fence == null ? null : fence.epoch());
    // A small batch is passed from step to step with the rest of its group, so that its own thread
    // wakes only once. A large one can wait for the log, and must not hold that group up.
    return await(
        batch.payload().length <= SMALL_PAYLOAD_BYTES
            ? admitted.thenCompose(admission -> append(batch, admission, hash, flush))
            : append(batch, await(admitted), hash, flush));
  }

  private CompletableFuture<Receipt> append(
      Batch batch, Admission admission, long hash, boolean flush) {
    BatchLabel label = batch.label();
    UUID table = batch.table().id();
    if (admission.verdict() == Receipts.Verdict.DUPLICATE) {
      return CompletableFuture.completedFuture(
          new Receipt(label, table, true, admission.original()));
    }
    Batch.Fence fence = batch.fence();
    return log.append(admission.partition(), header(batch, admission, hash, flush), batch.payload())
        .thenCompose(
            offset -> {
              backpressure.appended(label.stream(), table, offset);
              return receipts
                  .accept(label, hash, offset, fence == null ? 0 : fence.rows())
                  .thenApply(first -> new Receipt(label, table, !first, offset));
            });
  }

  private static <T> T await(CompletableFuture<T> step) {
    try {
      return step.join();
    } catch (CompletionException e) {
      Throwables.throwIfUnchecked(Objects.requireNonNull(e.getCause()));
      throw e;
    }
  }

  /**
   * Throws what {@link #submit} would throw now, or gives a duplicate's receipt, and changes
   * nothing. For use before a table is created or widened on a batch's behalf.
   *
   * @param table null if it does not exist yet
   */
  public Optional<Receipt> rehearse(
      BatchLabel label, @Nullable UUID table, Operation operation, long contentHash) {
    Admission admission =
        await(admit(label, table, hash(table, operation, contentHash), Admit.NONE, null));
    return admission.verdict() == Receipts.Verdict.DUPLICATE
        ? Optional.of(counts.count(new Receipt(label, table, true, admission.original())))
        : Optional.empty();
  }

  private CompletableFuture<Admission> admit(
      BatchLabel label, @Nullable UUID table, long hash, Admit atMost, @Nullable Long epoch) {
    Optional<FirnException> outage = log.outage();
    Optional<FirnException> overload = backpressure.refusal(label.stream(), table);
    Admit admit;
    if (outage.isPresent() || atMost == Admit.NONE) {
      admit = Admit.NONE;
    } else {
      admit = overload.isPresent() ? Admit.GAP_FILLER : Admit.ANY;
    }
    return receipts
        .admit(label, table, hash, label.stream().partitionAmong(topic.partitions()), admit, epoch)
        .thenApply(admission -> unlessRefused(label, admission, outage, overload));
  }

  private static Admission unlessRefused(
      BatchLabel label,
      Admission admission,
      Optional<FirnException> outage,
      Optional<FirnException> overload) {
    Optional<FirnException> refusal =
        switch (admission.verdict()) {
          case ADMITTED, DUPLICATE -> Optional.empty();
          case REFUSED -> outage.isPresent() || admission.fillsGap() ? outage : overload;
          case CONFLICT -> Optional.of(conflict(label));
          case TABLE_GONE -> throw new TableGoneException();
          case FENCED -> throw new StaleEpochException();
        };
    if (refusal.isPresent()) {
      throw refusal.get();
    }
    return admission;
  }

  /** A stored format: receipts and the job's state hold these. */
  private static long hash(@Nullable UUID table, Operation operation, long contentHash) {
    return Hashing.murmur3_128()
        .newHasher()
        .putLong(table == null ? 0 : table.getMostSignificantBits())
        .putLong(table == null ? 0 : table.getLeastSignificantBits())
        .putLong(contentHash)
        .putUnencodedChars(operation.name())
        .hash()
        .asLong();
  }

  private static BatchHeader header(Batch batch, Admission admission, long hash, boolean flush) {
    TableVersion table = batch.table();
    Types.StructType columns = table.schema().asStruct();
    return new BatchHeader(
        table.name(),
        table.id(),
        table.schema().schemaId(),
        batch.columns().stream().map(name -> columns.field(name).fieldId()).toList(),
        batch.operation(),
        batch.label().stream().name(),
        batch.label().batchId(),
        batch.label().sequence(),
        admission.ticket(),
        admission.committedSequence(),
        hash,
        BatchHeader.STREAMED,
        admission.windowSeconds(),
        flush);
  }

  private static FirnException conflict(BatchLabel label) {
    String field = label.batchId() == null ? "sequence" : "batch_id";
    Object value = label.batchId() == null ? label.sequence() : label.batchId();
    return new FirnException(
            ErrorCode.BATCH_CONFLICT,
            "Stream "
                + label.stream().name()
                + " already has "
                + field
                + " "
                + value
                + ", with other content or for another table")
        .with("stream", label.stream().name())
        .with(field, Objects.requireNonNull(value));
  }
}
