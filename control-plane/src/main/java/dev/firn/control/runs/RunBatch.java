package dev.firn.control.runs;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.firn.control.runs.wire.MetricBatch;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.Tag;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Points for a run, and over HTTP also parameters and tags.
 *
 * @param batchId null if the client cannot tell its batches apart; then no point is cut off
 */
public record RunBatch(
    String runId,
    @Nullable String batchId,
    @Nullable Long sequence,
    MetricBatch metrics,
    List<Parameter> params,
    List<Tag> tags) {

  boolean hasAttributes() {
    return !params.isEmpty() || !tags.isEmpty();
  }

  /** A stored format: receipts and the job's state hold these. */
  long contentHash() {
    Hasher hasher = Hashing.murmur3_128().newHasher();
    hasher.putLong(Hashing.farmHashFingerprint64().hashBytes(metrics.toByteArray()).asLong());
    params.forEach(param -> hasher.putInt(param.getSerializedSize()).putBytes(param.toByteArray()));
    hasher.putInt(-1);
    tags.forEach(tag -> hasher.putInt(tag.getSerializedSize()).putBytes(tag.toByteArray()));
    return hasher.hash().asLong();
  }
}
