package dev.firn.control.query;

import java.util.List;

/**
 * The Iceberg locations of the files that a scan reads.
 *
 * @param whole data files that no delete file can touch
 * @param withDeletes the other data files
 * @param deletes position delete files, each of which may cover many data files
 */
record TableFiles(List<String> whole, List<String> withDeletes, List<String> deletes) {
  int count() {
    return whole.size() + withDeletes.size() + deletes.size();
  }
}
