package dev.firn.cli.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.job.config.JobConfig.Maintenance;
import dev.firn.job.config.JobConfig.Streams;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StackConfigTest {
  @Test
  void anEmptyFileGivesTheDefaults() {
    StackConfig config = StackConfig.parse("# nothing\n");

    assertThat(config.streams()).isEqualTo(Streams.DEFAULT);
    assertThat(config.maintenance()).isEqualTo(Maintenance.DEFAULT);
    assertThat(config.checkpointInterval()).isEqualTo(Duration.ofSeconds(1));
    assertThat(config.parallelism()).isEqualTo(2);
  }

  @Test
  void readsEveryKey() {
    StackConfig config =
        StackConfig.parse(
            """
            deduplication_window: 2h
            log_levels: {org.apache.flink: debug}
            control_plane: {kafka: {partitions: 8}}
            job:
              checkpoint_interval: 250ms
              parallelism: 3
              streams: {gap_timeout: 5s, max_waiting_batches: 6, max_gap: 7}
              maintenance:
                compaction_fan_in: 8
                target_file_size: 9MiB
                snapshots_to_keep: 10
                file_grace: 11m
                sweep_interval: 12s
                ledger_retention: 13d
            """);

    assertThat(config.streams())
        .isEqualTo(new Streams(Duration.ofHours(2), Duration.ofSeconds(5), 6, 7));
    assertThat(config.maintenance())
        .isEqualTo(
            new Maintenance(
                8,
                9 << 20,
                10,
                Duration.ofMinutes(11),
                Duration.ofSeconds(12),
                Duration.ofDays(13)));
    assertThat(config.checkpointInterval()).isEqualTo(Duration.ofMillis(250));
    assertThat(config.parallelism()).isEqualTo(3);
    assertThat(config.logLevels()).isEqualTo(Map.of("org.apache.flink", "debug"));
    assertThat(config.controlPlane().at("/kafka/partitions").asInt()).isEqualTo(8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          jobs: {}                                  | unknown key jobs
          job: {paralelism: 2}                      | unknown key job.paralelism
          job: {streams: {gap: 1s}}                 | unknown key job.streams.gap
          job: {maintenance: {grace: 1s}}           | unknown key job.maintenance.grace
          job: {checkpoint_interval: 5}             | job.checkpoint_interval is 5, but must be a duration
          job: {checkpoint_interval: 0s}            | job.checkpoint_interval is "0s"
          job: {parallelism: 1.5}                   | job.parallelism is 1.5, but must be a whole number
          job: {parallelism: }                      | job.parallelism is null
          job: 3                                    | job must be a mapping
          log_levels: {root: loud}                  | log_levels.root is "loud"
          control_plane: {deduplication_window: 1h} | control_plane.deduplication_window cannot be set
          job: {parallelism: 1, parallelism: 2}     | Duplicate field 'parallelism'
          job: [                                    | bad YAML near line 1
          """)
  void refusesByName(String yaml, String message) {
    assertThatThrownBy(() -> StackConfig.parse(yaml)).hasMessageContaining(message);
  }
}
