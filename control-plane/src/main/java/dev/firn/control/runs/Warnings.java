package dev.firn.control.runs;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Collects a request's warnings: the first of each code, with a count of the others. */
final class Warnings {
  private final Map<Warning.Code, Warning> first = new TreeMap<>();
  private final Map<Warning.Code, Integer> counts = new TreeMap<>();

  void add(Warning.Code code, String field, String message) {
    first.putIfAbsent(code, new Warning(code, field, message));
    counts.merge(code, 1, Integer::sum);
  }

  List<Warning> list() {
    return first.values().stream().map(this::counted).toList();
  }

  /** For a request that has nothing else to lose, a warning is a reason to refuse it. */
  void refuseIfAny() {
    if (!first.isEmpty()) {
      Warning warning = list().get(0);
      throw RunRules.invalid(warning.field(), warning.message());
    }
  }

  private Warning counted(Warning warning) {
    int more = counts.getOrDefault(warning.code(), 1) - 1;
    return more == 0
        ? warning
        : new Warning(
            warning.code(), warning.field(), warning.message() + " (and " + more + " more)");
  }
}
