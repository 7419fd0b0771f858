package dev.firn.core.config;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.SaslConfigs;
import org.apache.kafka.common.config.types.Password;
import org.apache.kafka.common.security.JaasContext;
import org.postgresql.Driver;

/**
 * Checks the settings for Postgres and Kafka before their clients see them. Those would ignore a
 * misspelt name, and quote a malformed secret in their error.
 */
public final class Connections {
  /** What Flink's source reads from the same map. */
  private static final Set<String> SOURCE_PROPERTIES =
      Set.of(
          "client.id.prefix",
          "commit.offsets.on.checkpoint",
          "partition.discovery.interval.ms",
          "register.consumer.metrics");

  private Connections() {}

  public static void checkDatabaseUrl(String url) {
    // The pattern comes first, because the driver logs a URL whose slashes are wrong.
    if (!url.matches("jdbc:postgresql:(?://[^/@?]*/[^/?]*|[^/?]+)(?:\\?.*)?")
        || Driver.parseURL(url, null) == null) {
      throw new IllegalArgumentException(
          "database.url must look like jdbc:postgresql://host:5432/database");
    }
  }

  public static void checkKafkaProperties(Map<String, String> properties) {
    Set<String> known = new HashSet<>(SOURCE_PROPERTIES);
    known.addAll(ProducerConfig.configNames());
    known.addAll(ConsumerConfig.configNames());
    known.addAll(AdminClientConfig.configNames());
    if (properties.keySet().stream().noneMatch(Connections::namesPlugin)) {
      for (String name : properties.keySet()) {
        if (!known.contains(name)) {
          throw new IllegalArgumentException("unknown key kafka.properties." + name);
        }
      }
    }
    if (!properties.containsKey("bootstrap.servers")) {
      throw new IllegalArgumentException("kafka.properties.bootstrap.servers is missing");
    }
    String login = properties.get(SaslConfigs.SASL_JAAS_CONFIG);
    if (login != null && !properties.containsKey("config.providers")) {
      checkLogin(login);
    }
  }

  /** A plugin can read properties of its own. */
  private static boolean namesPlugin(String property) {
    return property.matches(".*\\.class(es)?|config\\.providers|metric\\.reporters");
  }

  private static void checkLogin(String login) {
    try {
      JaasContext.loadClientContext(Map.of(SaslConfigs.SASL_JAAS_CONFIG, new Password(login)));
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          "kafka.properties.sasl.jaas.config must look like: LoginModuleClass required"
              + " username=\"...\" password=\"...\";");
    }
  }
}
