package dev.firn.control.reading;

import com.google.common.base.Splitter;
import dev.firn.control.http.QueryParameters;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Which points of a run to read. Both steps are included.
 *
 * @param names empty for all metrics
 */
record HistoryRequest(Set<String> names, long startStep, long endStep, int maxPoints) {
  static final int MAX_NAMES = 50;
  private static final int DEFAULT_POINTS = 1_000;
  private static final int MAX_POINTS = 10_000;

  static HistoryRequest parse(Map<String, List<String>> query) {
    QueryParameters given =
        new QueryParameters(query, List.of("name", "names", "start_step", "end_step", "max_points"))
            .noLongerThan(RunFilter.LONGEST_VALUE);
    Set<String> names = new TreeSet<>(given.all("name", MAX_NAMES));
    for (String list : given.all("names", MAX_NAMES)) {
      Splitter.on(',').omitEmptyStrings().split(list).forEach(names::add);
    }
    if (names.size() > MAX_NAMES) {
      throw QueryParameters.invalid(
          "names", "has " + names.size() + " metrics, over the limit of " + MAX_NAMES);
    }
    long start = given.number("start_step", 0, Long.MAX_VALUE, 0);
    return new HistoryRequest(
        names,
        start,
        given.number("end_step", start, Long.MAX_VALUE, Long.MAX_VALUE),
        (int) given.number("max_points", 2, MAX_POINTS, DEFAULT_POINTS));
  }
}
