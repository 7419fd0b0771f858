package dev.firn.job.summarize;

import dev.firn.job.config.JobConfig;
import java.util.Properties;
import org.apache.flink.connector.jdbc.JdbcConnectionOptions;
import org.postgresql.Driver;

/** Reads the address and the login where the sink runs, which keeps them out of the job graph. */
final class SummaryConnection extends JdbcConnectionOptions {
  private static final long serialVersionUID = 1;
  private static final int CHECK_TIMEOUT_SECONDS = 5;

  private final JobConfig config;

  SummaryConnection(JobConfig config) {
    super("jdbc:postgresql:", Driver.class.getName(), CHECK_TIMEOUT_SECONDS, new Properties());
    this.config = config;
  }

  @Override
  public String getDbURL() {
    return config.postgres().url();
  }

  @Override
  public Properties getProperties() {
    Properties login =
        getBriefAuthProperties(config.postgres().user(), config.postgres().password());
    login.setProperty("ApplicationName", "firn-summaries");
    login.setProperty("socketTimeout", "120");
    return login;
  }
}
