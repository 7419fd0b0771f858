package dev.firn.job.maintain;

import dev.firn.job.config.JobConfig;
import dev.firn.job.files.TableFiles;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;

/**
 * Chooses the files of one partition to rewrite.
 *
 * <p>A tier holds files whose row counts are within a factor of the fan-in. Merging a full tier
 * always gives a file of a higher one, so a row is rewritten once per tier at most.
 */
final class CompactionPlanner {
  private static final long MAX_ROWS = 50_000_000;
  private static final int MAX_FILES = 200;
  private static final double MAX_DELETED_SHARE = 0.25;
  private static final int QUIET_SIZE_RATIO = 4;

  /** How much rewriting is worth it. */
  enum Effort {
    /** For a partition that is being written. */
    ROUTINE,
    /** For one whose tiers will not fill, since nothing is written to it. */
    QUIET,
    /** For an operator's request: all small files and all deletes. */
    FULL
  }

  /** Data files to rewrite as one, oldest first, or else delete files to merge. */
  record Plan(List<DataFile> data, List<DeleteFile> deletes) {
    long bytes() {
      return data.stream().mapToLong(DataFile::fileSizeInBytes).sum();
    }
  }

  private final JobConfig.Maintenance settings;

  CompactionPlanner(JobConfig.Maintenance settings) {
    this.settings = settings;
  }

  Optional<Plan> plan(TableFiles.Group group, ToLongFunction<DataFile> deletedRows, Effort effort) {
    List<DataFile> small =
        group.data().stream()
            .filter(file -> file.fileSizeInBytes() < settings.targetFileBytes() / 2)
            .filter(file -> file.recordCount() < MAX_ROWS / 2)
            .toList();
    List<DataFile> data =
        switch (effort) {
          case ROUTINE -> fullTier(small);
          case QUIET -> alikeInSize(small);
          case FULL -> small;
        };
    if (data.size() > 1) {
      return Optional.of(new Plan(oldestThatFit(data), List.of()));
    }
    double tolerated = effort == Effort.FULL ? 0 : MAX_DELETED_SHARE;
    for (DataFile file : group.deletes().isEmpty() ? List.<DataFile>of() : group.data()) {
      if (deletedRows.applyAsLong(file) > tolerated * file.recordCount()) {
        return Optional.of(new Plan(List.of(file), List.of()));
      }
    }
    List<DeleteFile> deletes = fullTier(group.deletes());
    return deletes.size() > 1 ? Optional.of(new Plan(List.of(), deletes)) : Optional.empty();
  }

  private <F extends ContentFile<F>> List<F> fullTier(List<F> files) {
    Map<Integer, List<F>> tiers = new TreeMap<>();
    files.forEach(file -> tiers.computeIfAbsent(tier(file), unused -> new ArrayList<>()).add(file));
    for (List<F> tier : tiers.values()) {
      long bytes = tier.stream().mapToLong(ContentFile::fileSizeInBytes).sum();
      if (tier.size() >= settings.compactionFanIn() || bytes >= settings.targetFileBytes()) {
        return tier;
      }
    }
    return List.of();
  }

  private int tier(ContentFile<?> file) {
    int tier = 0;
    int fanIn = Math.max(2, settings.compactionFanIn());
    for (long rows = file.recordCount(); rows >= fanIn; rows /= fanIn) {
      tier++;
    }
    return tier;
  }

  /** The smallest files, as many as do not have one of them dwarf the rest. */
  private static List<DataFile> alikeInSize(List<DataFile> files) {
    List<DataFile> bySize = new ArrayList<>(files);
    bySize.sort(Comparator.comparingLong(DataFile::recordCount));
    int count = 0;
    long smaller = 0;
    for (int i = 0; i < bySize.size(); i++) {
      if (bySize.get(i).recordCount() <= QUIET_SIZE_RATIO * smaller) {
        count = i + 1;
      }
      smaller += bySize.get(i).recordCount();
    }
    return bySize.subList(0, count);
  }

  private List<DataFile> oldestThatFit(List<DataFile> files) {
    List<DataFile> byAge = new ArrayList<>(files);
    byAge.sort(
        Comparator.comparing(
            DataFile::dataSequenceNumber, Comparator.nullsLast(Comparator.naturalOrder())));
    List<DataFile> chosen = new ArrayList<>();
    long bytes = 0;
    long rows = 0;
    for (DataFile file : byAge) {
      bytes += file.fileSizeInBytes();
      rows += file.recordCount();
      if (bytes > settings.targetFileBytes() || rows > MAX_ROWS || chosen.size() == MAX_FILES) {
        break;
      }
      chosen.add(file);
    }
    return chosen;
  }
}
