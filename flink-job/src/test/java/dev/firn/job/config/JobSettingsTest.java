package dev.firn.job.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.firn.core.config.ConfigFile;
import dev.firn.job.JobMain;
import java.util.Map;
import org.apache.flink.util.InstantiationUtil;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobSettingsTest {
  private static final String FILE =
      """
      database: {url: "jdbc:postgresql://db/firn", user: firn, password: "${FIRN_TEST_SECRET:-local}"}
      kafka: {properties: {bootstrap.servers: "kafka:9092"}}
      warehouse: /warehouse
      """;

  @Test
  void withoutAFileTheEnvironmentIsEnough() {
    JobConfig job =
        JobSettings.parse(
                ConfigFile.textFor(JobMain.class, new String[0]),
                Map.of(
                    "FIRN_DATABASE_URL", "jdbc:postgresql://db/firn",
                    "FIRN_DATABASE_USER", "firn",
                    "FIRN_DATABASE_PASSWORD", "hunter2",
                    "FIRN_KAFKA_SERVERS", "kafka:9092",
                    "FIRN_WAREHOUSE", "s3://lake/firn"))
            .job();

    assertThat(job.postgres())
        .isEqualTo(new JobConfig.Postgres("jdbc:postgresql://db/firn", "firn", "hunter2"));
    assertThat(job.kafka()).isEqualTo(Map.of("bootstrap.servers", "kafka:9092"));
    assertThat(job.topic()).isEqualTo("firn-log");
    assertThat(job.warehouse()).isEqualTo("s3://lake/firn");
    assertThat(job.streams()).isEqualTo(JobConfig.Streams.DEFAULT);
  }

  @Test
  void eachProcessTakesTheSecretsFromItsOwnEnvironment() throws Exception {
    JobConfig job = JobSettings.parse(FILE, Map.of("FIRN_TEST_SECRET", "hunter2")).job();
    byte[] stored = InstantiationUtil.serializeObject(job);
    JobConfig received = InstantiationUtil.deserializeObject(stored, getClass().getClassLoader());

    assertThat(job.postgres().password()).isEqualTo("hunter2");
    assertThat(new String(stored, ISO_8859_1)).doesNotContain("hunter2");
    assertThat(received.postgres().password()).isEqualTo("local");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          warehouse:   | parallelism: 2\\nwarehouse:                   | unknown key parallelism
          warehouse:   | streams: {gap: 1s}\\nwarehouse:               | unknown key streams.gap
          warehouse:   | #                                             | warehouse is missing
          user:        | pasword: hunter2, user:                       | unknown key database.pasword
          user: firn   | user: [hunter2]                               | database.user must be text
          //db         | //firn:hunter2@db                             | database.url must look like
          //db/firn    | //db:port/firn?password=hunter2               | database.url must look like
          {bootstrap   | {security.protocl: SSL, bootstrap             | unknown key kafka.properties.security.protocl
          {bootstrap   | {sasl.jaas.config: M required hunter2;, bootstrap | sasl.jaas.config must look like
          """)
  void refusesByNameAndQuotesNoSecret(String from, String to, String message) {
    String yaml = FILE.replace(from, to.replace("\\n", "\n"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> JobSettings.parse(yaml, Map.of()))
        .withMessageContaining(message)
        .withMessageNotContaining("hunter2");
  }
}
