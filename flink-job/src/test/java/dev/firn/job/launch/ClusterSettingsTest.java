package dev.firn.job.launch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.firn.job.FirnJob;
import java.util.Map;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.core.execution.CheckpointingMode;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.junit.jupiter.api.Test;

class ClusterSettingsTest {
  @Test
  void theOperatorsSettingsWinOverTheDefaults() {
    ReadableConfig settings =
        applied(
            Map.of("execution.checkpointing.interval", "7s", "state.backend.incremental", "false"));

    assertThat(settings.get(CheckpointingOptions.CHECKPOINTING_INTERVAL)).hasSeconds(7);
    assertThat(settings.get(CheckpointingOptions.INCREMENTAL_CHECKPOINTS)).isFalse();
    assertThat(settings.get(StateBackendOptions.STATE_BACKEND)).isEqualTo("rocksdb");
  }

  @Test
  void butNotOverWhatCorrectnessNeeds() {
    ReadableConfig settings =
        applied(
            Map.of(
                "execution.checkpointing.unaligned.enabled", "true",
                "execution.checkpointing.mode", "AT_LEAST_ONCE",
                "execution.checkpointing.max-concurrent-checkpoints", "3"));

    assertThat(settings.get(CheckpointingOptions.ENABLE_UNALIGNED)).isFalse();
    assertThat(settings.get(CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE))
        .isEqualTo(CheckpointingMode.EXACTLY_ONCE);
    assertThat(settings.get(CheckpointingOptions.MAX_CONCURRENT_CHECKPOINTS)).isOne();
  }

  @Test
  void refusesToDropState() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> applied(Map.of("execution.state-recovery.ignore-unclaimed-state", "true")))
        .withMessageContaining("allowNonRestoredState");
  }

  private static ReadableConfig applied(Map<String, String> operator) {
    StreamExecutionEnvironment env =
        new StreamExecutionEnvironment(Configuration.fromMap(operator));
    env.configure(ClusterSettings.changes(env.getConfiguration(), FirnJob.settings()));
    return env.getConfiguration();
  }
}
