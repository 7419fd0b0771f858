package dev.firn.job.maintain;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.job.config.JobConfig;
import dev.firn.job.files.TableFiles;
import dev.firn.job.maintain.CompactionPlanner.Effort;
import dev.firn.job.maintain.CompactionPlanner.Plan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.PartitionSpec;

class CompactionPlannerTest {
  private final CompactionPlanner planner = new CompactionPlanner(JobConfig.Maintenance.DEFAULT);

  @Property(seed = "1", tries = 10)
  void thousandsOfCommitsLeaveFewFilesAndRewriteEachRowAFewTimes(
      @ForAll @IntRange(min = 1, max = 100_000) int mostRows) {
    Random random = new Random(mostRows);
    List<DataFile> files = new ArrayList<>();
    long written = 0;
    long rewritten = 0;
    for (int commit = 0; commit < 3_000; commit++) {
      int rows = 1 + random.nextInt(mostRows);
      written += rows;
      files.add(file(rows));
      for (Optional<Plan> plan = plan(files, Effort.ROUTINE);
          plan.isPresent();
          plan = plan(files, Effort.ROUTINE)) {
        long merged = plan.get().data().stream().mapToLong(DataFile::recordCount).sum();
        rewritten += merged;
        files.removeAll(plan.get().data());
        files.add(file(merged));
      }
      assertThat(files.size()).isLessThan(100);
    }

    assertThat(rewritten).isLessThanOrEqualTo(4 * written);
  }

  @Example
  void aQuietPartitionsSmallFilesAreMergedWithoutItsLargeOne() {
    List<DataFile> small = List.of(file(10), file(30), file(100));
    List<DataFile> all = new ArrayList<>(small);
    all.add(file(1_000_000));

    assertThat(plan(all, Effort.ROUTINE)).isEmpty();
    assertThat(plan(all, Effort.QUIET).orElseThrow().data()).isEqualTo(small);
  }

  private Optional<Plan> plan(List<DataFile> files, Effort effort) {
    return planner.plan(new TableFiles.Group(files, List.of()), file -> 0, effort);
  }

  private static DataFile file(long rows) {
    return DataFiles.builder(PartitionSpec.unpartitioned())
        .withPath("rows.parquet")
        .withRecordCount(rows)
        .withFileSizeInBytes(1_000 + 10 * rows)
        .build();
  }
}
