package dev.firn.core.format;

import java.util.List;
import org.apache.iceberg.Schema;

/**
 * A request's rows as a batch's payload.
 *
 * @param schema the target's schema or, when {@code widened}, a superset whose new field ids are
 *     provisional
 * @param columns the top-level columns in the payload, in its order
 * @param warnings what the sender should know of how the rows were read
 */
public record EncodedRows(
    Schema schema,
    boolean widened,
    List<String> columns,
    byte[] payload,
    long rows,
    List<String> warnings) {}
