package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.core.database.StoredJson;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.Query;

/** Stores parameters and tags that have been screened. The caller holds the run's lock. */
final class RunAttributes {
  /** An audit event lists no more names than this. */
  private static final int MAX_AUDITED_NAMES = 50;

  private final RunsSettings.Advised advised;

  RunAttributes(RunsSettings.Advised advised) {
    this.advised = advised;
  }

  /** Returns how many were new. The first value of a name stays. */
  int addParams(
      Handle transaction, Caller caller, Run run, List<Parameter> params, Warnings warnings) {
    if (params.isEmpty()) {
      return 0;
    }
    Map<String, String> known = storedParams(transaction, run, params);
    Map<String, String> added = new LinkedHashMap<>();
    for (Parameter param : params) {
      String first = known.putIfAbsent(param.getName(), param.getValue());
      if (first == null) {
        added.put(param.getName(), param.getValue());
      } else if (!first.equals(param.getValue())) {
        warnings.add(
            Warning.Code.PARAM_CONFLICT,
            "params",
            RunRules.quote(param.getName()) + " keeps its first value " + RunRules.quote(first));
      }
    }
    if (added.isEmpty()) {
      return 0;
    }
    transaction.execute(
        "INSERT INTO run_params (run_id, name, value) SELECT ?, * FROM json_each_text(CAST(? AS"
            + " json))",
        run.id(),
        StoredJson.write(added));
    AuditTrail.record(
        transaction,
        run.event(
            caller.keyId(),
            "run.params_added",
            Map.of("count", added.size(), "names", audited(added.keySet()))));
    long total =
        transaction
            .select("SELECT count(*) FROM run_params WHERE run_id = ?", run.id())
            .mapTo(long.class)
            .one();
    warnAbove(advised.paramsPerRun(), total, "params", warnings);
    return added.size();
  }

  /** Sets, then removes. Returns how many were removed. */
  int changeTags(
      Handle transaction,
      Caller caller,
      Run run,
      Map<String, String> set,
      List<String> remove,
      Warnings warnings) {
    if (set.isEmpty() && remove.isEmpty()) {
      return 0;
    }
    Map<String, String> before =
        toMap(
            transaction.select(
                "SELECT key, value FROM runs, jsonb_each_text(tags) WHERE run_id = ?", run.id()));
    Map<String, String> tags = new HashMap<>(before);
    tags.putAll(set);
    List<String> removed = remove.stream().distinct().filter(tags::containsKey).toList();
    removed.forEach(tags::remove);
    if (!tags.equals(before)) {
      transaction.execute(
          "UPDATE runs SET tags = CAST(? AS jsonb), version = version + 1 WHERE run_id = ?",
          StoredJson.write(tags),
          run.id());
      AuditTrail.record(
          transaction,
          run.event(
              caller.keyId(),
              "run.tags_changed",
              Map.of("set", audited(set.keySet()), "removed", audited(removed))));
    }
    warnAbove(advised.tagsPerRun(), tags.size(), "tags", warnings);
    return removed.size();
  }

  private static Map<String, String> storedParams(Handle handle, Run run, List<Parameter> params) {
    return toMap(
        handle
            .createQuery(
                "SELECT name, value FROM run_params WHERE run_id = :id AND name = ANY (:names)")
            .bind("id", run.id())
            .bindArray("names", String.class, params.stream().map(Parameter::getName).toList()));
  }

  private static Map<String, String> toMap(Query pairs) {
    Map<String, String> map = new HashMap<>();
    pairs
        .map((row, unused) -> Map.entry(row.getString(1), row.getString(2)))
        .forEach(entry -> map.put(entry.getKey(), entry.getValue()));
    return map;
  }

  private static List<String> audited(Collection<String> names) {
    return names.stream().limit(MAX_AUDITED_NAMES).toList();
  }

  private static void warnAbove(int advised, long total, String field, Warnings warnings) {
    if (total > advised) {
      warnings.add(
          Warning.Code.SOFT_LIMIT,
          field,
          "of this run number " + total + ", over the advised " + advised);
    }
  }
}
