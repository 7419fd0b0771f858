package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.qserv.LoadOptions.Part;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.Contribution.Status;
import java.util.EnumMap;
import java.util.Map;
import java.util.TreeMap;

/**
 * Adds up a transaction's contributions. But for statuses and retries, only finished ones count.
 */
final class ContributionTotals {
  private static final double GIB = 1 << 30;

  private final Map<Status, Long> byStatus = new EnumMap<>(Status.class);
  private final Map<Part, Long> byPart = new EnumMap<>(Part.class);
  private final Totals all = new Totals();
  private final Map<String, Totals> tables = new TreeMap<>();
  private final Map<String, Totals> overlaps = new TreeMap<>();
  private long firstBegin;
  private long lastEnd;

  private static final class Totals {
    private long files;
    private long bytes;
    private long rows;
    private long warnings;
    private long failedRetries;

    void add(Contribution contribution) {
      failedRetries += contribution.failedRetries().size();
      if (contribution.status() == Status.FINISHED) {
        files++;
        bytes += contribution.bytes();
        rows += contribution.rows();
        warnings += contribution.warningCount();
      }
    }

    ObjectNode writeTo(ObjectNode json) {
      return json.put("data_size_gb", bytes / GIB)
          .put("num_rows", rows)
          .put("num_rows_loaded", rows)
          .put("num_warnings", warnings)
          .put("num_failed_retries", failedRetries);
    }
  }

  void add(Descriptor descriptor) {
    Contribution contribution = descriptor.contribution();
    LoadOptions options = descriptor.options();
    byStatus.merge(contribution.status(), 1L, Long::sum);
    all.add(contribution);
    if (contribution.status() != Status.FINISHED && contribution.failedRetries().isEmpty()) {
      return;
    }
    Totals table = tables.computeIfAbsent(options.table(), unused -> new Totals());
    if (options.part() == Part.OVERLAP) {
      table = overlaps.computeIfAbsent(options.table(), unused -> new Totals());
    }
    table.add(contribution);
    if (contribution.status() == Status.FINISHED) {
      byPart.merge(options.part(), 1L, Long::sum);
      long begin = Descriptor.millis(contribution.createdAt());
      firstBegin = firstBegin == 0 ? begin : Math.min(firstBegin, begin);
      lastEnd = Math.max(lastEnd, Descriptor.millis(contribution.loadedAt()));
    }
  }

  ObjectNode toJson() {
    ObjectNode json = writeTotals(Calls.JSON.createObjectNode());
    json.put("first_contrib_begin", firstBegin).put("last_contrib_end", lastEnd);
    ObjectNode statuses = json.putObject("num_files_by_status");
    for (Status status : Status.values()) {
      statuses.put(status.name(), byStatus.getOrDefault(status, 0L));
    }
    ObjectNode byTable = json.putObject("table");
    tables.forEach((name, own) -> own.writeTo(byTable.putObject(name)).put("num_files", own.files));
    overlaps.forEach(
        (name, own) ->
            own.writeTo(byTable.withObjectProperty(name).putObject("overlap"))
                .put("num_files", own.files));
    ObjectNode workers = json.putObject("worker");
    if (!byStatus.isEmpty()) {
      writeTotals(workers.putObject(Descriptor.WORKER));
    }
    return json.put("num_workers", workers.size());
  }

  private ObjectNode writeTotals(ObjectNode json) {
    return all.writeTo(json)
        .put("num_regular_files", byPart.getOrDefault(Part.REGULAR, 0L))
        .put("num_chunk_files", byPart.getOrDefault(Part.CHUNK, 0L))
        .put("num_chunk_overlap_files", byPart.getOrDefault(Part.OVERLAP, 0L));
  }
}
