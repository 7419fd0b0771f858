package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Proof that the log holds a batch.
 *
 * @param offset of its last part; null for a duplicate that is known only by its sequence
 */
public record Receipt(
    BatchLabel label, @Nullable UUID table, boolean duplicate, @Nullable LogOffset offset) {}
