package dev.firn.control.bulk;

import java.util.List;
import java.util.Map;

/** What a load wrote. A stored format, since a replay returns it. */
record LoadResult(Map<String, TableRows> tables, List<String> warnings) {
  record TableRows(long rows) {}
}
