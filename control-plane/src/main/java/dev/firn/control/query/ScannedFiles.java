package dev.firn.control.query;

import java.util.List;
import java.util.Map;

/**
 * The Iceberg locations of the files that a scan reads.
 *
 * @param whole data files that no delete file can touch
 * @param withDeletes the other data files
 * @param deletes position delete files, each of which may cover many data files
 * @param sizes the length of each of them, by location
 */
record ScannedFiles(
    List<String> whole, List<String> withDeletes, List<String> deletes, Map<String, Long> sizes) {
  int count() {
    return whole.size() + withDeletes.size() + deletes.size();
  }
}
