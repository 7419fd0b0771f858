package dev.firn.job.launch;

import java.util.Map;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.core.execution.CheckpointingMode;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Flink's settings on a cluster: the operator's win over the job's, but for a few. */
public final class ClusterSettings {
  private static final Logger LOG = LoggerFactory.getLogger(ClusterSettings.class);

  private ClusterSettings() {}

  /** What to set on top of the operator's settings. */
  public static Configuration changes(ReadableConfig operator, Configuration defaults) {
    Configuration changes = new Configuration(defaults);
    Map<String, String> given = operator.toMap();
    given.keySet().forEach(changes::removeKey);
    // These are still often written under their former names.
    for (ConfigOption<?> option :
        new ConfigOption<?>[] {
          StateBackendOptions.STATE_BACKEND,
          CheckpointingOptions.INCREMENTAL_CHECKPOINTS,
          RestartStrategyOptions.RESTART_STRATEGY
        }) {
      if (operator.getOptional(option).isPresent()) {
        changes.removeConfig(option);
      }
    }

    // A commit holds exactly the batches before a barrier, and commits come one at a time.
    require(operator, changes, ExecutionOptions.RUNTIME_MODE, RuntimeExecutionMode.STREAMING);
    require(
        operator,
        changes,
        CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE,
        CheckpointingMode.EXACTLY_ONCE);
    require(operator, changes, CheckpointingOptions.ENABLE_UNALIGNED, false);
    require(operator, changes, CheckpointingOptions.MAX_CONCURRENT_CHECKPOINTS, 1);
    require(operator, changes, PipelineOptions.GENERIC_TYPES, false);

    if (operator.get(StateRecoveryOptions.SAVEPOINT_IGNORE_UNCLAIMED_STATE)) {
      throw new IllegalArgumentException(
          "Cannot start Firn's job with allowNonRestoredState, which can drop waiting batches:"
              + " restore all of the state, or none");
    }
    return changes;
  }

  private static <T> void require(
      ReadableConfig operator, Configuration changes, ConfigOption<T> option, T needed) {
    operator
        .getOptional(option)
        .filter(given -> !given.equals(needed))
        .ifPresent(
            given -> LOG.warn("Ignoring {}: {}, as Firn needs {}", option.key(), given, needed));
    changes.set(option, needed);
  }
}
