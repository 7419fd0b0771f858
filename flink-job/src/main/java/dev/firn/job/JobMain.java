package dev.firn.job;

import dev.firn.core.config.ConfigFile;
import dev.firn.job.config.JobSettings;
import dev.firn.job.launch.ClusterSettings;
import dev.firn.job.launch.Prerequisites;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The job jar's entry point: {@code JobMain [CONFIG.yaml]}. It must not exit Flink's JVM. */
public final class JobMain {
  private JobMain() {}

  public static void main(String[] arguments) throws Exception {
    JobSettings settings;
    try {
      settings = JobSettings.parse(ConfigFile.textFor(JobMain.class, arguments), System.getenv());
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("Cannot start Firn's job: " + e.getMessage());
    }
    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
    define(env, settings);
    env.execute();
  }

  /** Adds the job to an environment that holds the cluster's settings, once it can run. */
  public static void define(StreamExecutionEnvironment env, JobSettings settings)
      throws InterruptedException {
    env.configure(ClusterSettings.changes(env.getConfiguration(), FirnJob.settings()));
    Prerequisites.await(settings.job(), settings.startTimeout());
    FirnJob.define(env, settings.job());
  }
}
