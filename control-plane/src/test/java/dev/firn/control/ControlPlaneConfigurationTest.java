package dev.firn.control;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.LoggingEvent;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.control.config.KafkaSettings;
import dev.firn.control.config.Limits;
import io.dropwizard.jersey.validation.Validators;
import io.dropwizard.logging.common.AbstractAppenderFactory;
import io.dropwizard.logging.common.DefaultLoggingFactory;
import io.dropwizard.logging.common.DropwizardLayout;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.Duration;
import jakarta.validation.Validator;
import java.io.IOException;
import java.util.Map;
import java.util.TimeZone;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ControlPlaneConfigurationTest {
  private static final Validator VALIDATOR = Validators.newValidator();
  private static final String MINIMAL =
      """
      admin_key: hunter2
      warehouse: /warehouse
      database: {url: "jdbc:postgresql:firn"}
      kafka: {properties: {bootstrap.servers: "kafka:9092"}}
      """;

  @Test
  void defaultsFillWhatIsLeftOut() throws IOException {
    ControlPlaneConfiguration config = parse("limits: {max_waiting_requests: 7}");

    assertThat(config.limits)
        .isEqualTo(
            new Limits(
                DataSize.mebibytes(64),
                DataSize.mebibytes(1),
                DataSize.mebibytes(256),
                5_000,
                Duration.seconds(60),
                7,
                Duration.seconds(60),
                Duration.minutes(5)));
    assertThat(config.kafka)
        .isEqualTo(
            new KafkaSettings("firn-log", 4, (short) 1, Map.of("bootstrap.servers", "kafka:9092")));
    assertThat(config.deduplicationWindow).isEqualTo(Duration.hours(24));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          limit: {}                              | limit
          limits: {max_body: 1MiB}               | max_body
          limits: {max_uncommitted_batches: 0}   | maxUncommittedBatches
          limits: {max_in_flight_size: 1MiB}     | max_in_flight_size
          limits: hunter2                        | limits is not a valid
          grpc: {port: hunter2}                  | grpc.port is not a valid
          server: {adminConnectors: [{type: http, prt: 1}]} | unknown key server.adminConnectors[0].prt
          tls: {key: hunter2}                    | tls: certificate and key must be set together
          uploads: {purge_after: 1s}             | uploads: purge_after must be at least
          deduplication_window: soon             | deduplication_window
          """)
  void aBadSettingIsNamedAndNoSecretIs(String yaml, String named) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> parse(yaml))
        .withMessageContaining(named)
        .withMessageNotContaining("hunter2")
        .withMessageNotContaining("\n")
        .withNoCause();
  }

  @Test
  void theDefaultLogFormatShowsARequestsIdIfThereIsOne() throws IOException {
    DefaultLoggingFactory logging = (DefaultLoggingFactory) parse("").getLoggingFactory();
    DropwizardLayout layout =
        new DropwizardLayout(new LoggerContext(), TimeZone.getTimeZone("UTC"));
    layout.setPattern(((AbstractAppenderFactory<?>) logging.getAppenders().get(0)).getLogFormat());
    layout.start();

    assertThat(layout.doLayout(event(Map.of("request_id", "r1"))))
        .endsWith("] source [r1]: text\n");
    assertThat(layout.doLayout(event(Map.of()))).endsWith("] source: text\n");
  }

  private static LoggingEvent event(Map<String, String> context) {
    LoggingEvent event = new LoggingEvent();
    event.setLevel(Level.INFO);
    event.setLoggerName("source");
    event.setMessage("text");
    event.setMDCPropertyMap(context);
    return event;
  }

  private static ControlPlaneConfiguration parse(String yaml) throws IOException {
    return ControlPlaneConfiguration.parse(
        (ObjectNode) new YAMLMapper().readTree(MINIMAL + yaml), VALIDATOR);
  }
}
