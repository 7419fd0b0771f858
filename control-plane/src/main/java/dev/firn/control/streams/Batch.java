package dev.firn.control.streams;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import java.util.List;

/**
 * Encoded rows on their way to the log.
 *
 * @param columns the top-level columns of the table's schema that the payload holds, in order
 * @param contentHash of the request as the client sent it, so that it outlasts a change of schema
 */
public record Batch(
    TableVersion table,
    Operation operation,
    List<String> columns,
    byte[] payload,
    BatchLabel label,
    long contentHash) {}
