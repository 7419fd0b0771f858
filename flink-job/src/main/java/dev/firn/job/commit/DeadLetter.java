package dev.firn.job.commit;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.ledger.LogOffset;
import org.jspecify.annotations.Nullable;

/** A record that cannot go into a table. Its bytes are kept whole at {@code location}. */
public record DeadLetter(
    LogOffset offset, @Nullable BatchHeader header, String reason, String location) {}
