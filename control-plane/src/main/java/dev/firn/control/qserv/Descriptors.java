package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.firn.control.access.Permission;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.Contributions;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.function.Consumer;

/** Finds the contributions of Qserv's transactions for a caller. */
final class Descriptors {
  private static final int PAGE = 200;
  private static final int MAX_LISTED = 50_000;

  private final Contributions contributions;
  private final QservTransactions transactions;

  Descriptors(Contributions contributions, QservTransactions transactions) {
    this.contributions = contributions;
    this.transactions = transactions;
  }

  /** One in another project is as good as absent. */
  Contribution require(Call call, Permission permission, String id) {
    call.require(permission);
    return contributions
        .find(CallParameters.id(id))
        .filter(
            found ->
                transactions.find(call, permission, found.request().transactionId()).isPresent())
        .orElseThrow(
            () -> new FirnException(ErrorCode.NOT_FOUND, "There is no such contribution: " + id));
  }

  /** Oldest first, a page in memory at a time. */
  void forEach(long transactionId, Consumer<Descriptor> action) {
    List<Contribution> page;
    long after = 0;
    do {
      page = contributions.list(transactionId, after, PAGE);
      for (Contribution contribution : page) {
        action.accept(Descriptor.of(contribution));
        after = contribution.id();
      }
    } while (page.size() == PAGE);
  }

  static void append(ArrayNode list, Descriptor descriptor, Call call) {
    if (list.size() == MAX_LISTED) {
      throw FirnException.limitExceeded(
          "The number of contributions in the reply so far", MAX_LISTED, MAX_LISTED + 1L);
    }
    list.add(descriptor.toJson(call));
  }
}
