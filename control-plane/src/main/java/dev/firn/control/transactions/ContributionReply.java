package dev.firn.control.transactions;

import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.ContributionRequest;
import dev.firn.control.transactions.queue.Contributions;
import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.transaction.Transaction;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A contribution as the native API shows it: without its source's query, headers or body. */
record ContributionReply(
    long id,
    long transactionId,
    String table,
    String mode,
    @Nullable String uri,
    @Nullable String idempotencyKey,
    boolean async,
    Contribution.Status status,
    Instant createdAt,
    @Nullable Instant startedAt,
    @Nullable Instant readAt,
    @Nullable Instant loadedAt,
    long bytes,
    long rows,
    long warningCount,
    List<String> warnings,
    Transaction.@Nullable Failure error,
    boolean retryAllowed,
    List<EarlierTry> failedRetries,
    boolean replayed) {

  record EarlierTry(
      @Nullable Instant startedAt, long bytes, long rows, Transaction.Failure error) {}

  static ContributionReply of(Contribution one) {
    return of(new Contributions.Submitted(one, false));
  }

  static ContributionReply of(Contributions.Submitted submitted) {
    Contribution one = submitted.contribution();
    ContributionRequest request = one.request();
    return new ContributionReply(
        one.id(),
        request.transactionId(),
        request.table(),
        request.mode().name().toLowerCase(Locale.ROOT),
        request.source().kind() == Source.Kind.URL ? request.source().redactedUrl() : null,
        one.idempotencyKey(),
        one.async(),
        one.status(),
        one.createdAt(),
        one.startedAt(),
        one.readAt(),
        one.loadedAt(),
        one.bytes(),
        one.rows(),
        one.warningCount(),
        one.warnings().stream().map(Tally.Warning::message).toList(),
        one.failure(),
        one.canRetry(),
        one.failedRetries().stream().map(ContributionReply::earlier).toList(),
        submitted.replayed());
  }

  private static EarlierTry earlier(Contribution.FailedRetry retry) {
    return new EarlierTry(
        retry.startTime() == 0 ? null : Instant.ofEpochMilli(retry.startTime()),
        retry.bytes(),
        retry.rows(),
        retry.failure());
  }
}
