package dev.firn.job.resolve;

import com.google.common.collect.Iterables;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.expressions.Expression;
import org.jspecify.annotations.Nullable;

/**
 * Says which files must be read to find the rows of some incoming keys, and keeps the marks true.
 * It starts the marks that are missing, so it must be shown every row that it asks for.
 */
final class KeySearch {
  private final Predicate<DataFile> relevant;
  private final Expression rowGroups;
  private final @Nullable SeriesMarks toRaise;

  KeySearch(Keys keys, @Nullable SeriesMarks marks, Collection<Object> incoming) {
    List<Object> unproven = new ArrayList<>();
    Map<List<?>, Object> lowestUnmarked = new HashMap<>();
    for (Object key : incoming) {
      if (marks != null && !marks.knows(key)) {
        lowestUnmarked.merge(SeriesMarks.seriesOf(key), key, SeriesMarks::lower);
      } else if (marks == null || !marks.provesNew(key)) {
        unproven.add(key);
      }
    }
    if (marks != null) {
      lowestUnmarked.values().forEach(marks::start);
      incoming.forEach(marks::raiseOncePublished);
    }
    relevant = keys.filesThatMayHold(unproven).or(keys.filesThatMayReach(lowestUnmarked.values()));
    rowGroups = keys.startingLike(Iterables.concat(unproven, lowestUnmarked.values()));
    toRaise = lowestUnmarked.isEmpty() ? null : marks;
  }

  boolean needs(DataFile file) {
    return relevant.test(file);
  }

  /** The bounds of most files admit any new series, but few of their row groups do. */
  Expression rowGroups() {
    return rowGroups;
  }

  void saw(Object key) {
    if (toRaise != null) {
      toRaise.raise(key);
    }
  }
}
