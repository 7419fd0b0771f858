package dev.firn.control.transactions.queue;

import dev.firn.control.transactions.sources.Source;
import dev.firn.core.transaction.Mode;
import java.util.Map;

/**
 * What to load. A stored format.
 *
 * @param parser the name under which a {@code RowParser} is registered
 * @param async whether it goes to the queue, instead of running in the caller's thread
 * @param maxRetries further tries after a failure to read; pushed bytes get none
 * @param maxWarnings how many warnings are kept; all are counted
 * @param attributes an adapter's own facts, which are only stored
 */
public record ContributionRequest(
    long transactionId,
    String table,
    Mode mode,
    Source source,
    String parser,
    Map<String, String> parserOptions,
    boolean async,
    int maxRetries,
    int maxWarnings,
    Map<String, String> attributes) {
  public static final int MAX_RETRIES = 10;
  public static final int MAX_WARNINGS = 65_535;

  ContributionRequest withSource(Source other) {
    return new ContributionRequest(
        transactionId,
        table,
        mode,
        other,
        parser,
        parserOptions,
        async,
        maxRetries,
        maxWarnings,
        attributes);
  }

  /** Whether both ask for the same rows. Credentials may have been renewed in between. */
  boolean sameAs(ContributionRequest other) {
    return table.equals(other.table)
        && mode == other.mode
        && parser.equals(other.parser)
        && parserOptions.equals(other.parserOptions)
        && byReference() == other.byReference()
        && (!byReference()
            || (source.url().equals(other.source.url())
                && source.method().equals(other.source.method())
                && source.body().equals(other.source.body())));
  }

  boolean byReference() {
    return source.kind() == Source.Kind.URL;
  }
}
