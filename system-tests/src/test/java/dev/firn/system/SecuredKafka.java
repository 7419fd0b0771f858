package dev.firn.system;

import static org.awaitility.Awaitility.await;

import dev.firn.cli.stack.EmbeddedKafka;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ScramCredentialInfo;
import org.apache.kafka.clients.admin.ScramMechanism;
import org.apache.kafka.clients.admin.UserScramCredentialUpsertion;

/** A real broker whose only listener for clients is SASL_SSL, with one SCRAM user. */
final class SecuredKafka implements AutoCloseable {
  static final String PASSWORD = "kafka's #password: $1";

  private static final String SCRAM = "SCRAM-SHA-512";
  private static final String SCRAM_MODULE =
      "org.apache.kafka.common.security.scram.ScramLoginModule required";
  private static final String BROKER_LOGIN =
      "org.apache.kafka.common.security.plain.PlainLoginModule required"
          + " username=\"broker\" password=\"own\" user_broker=\"own\";";

  private final EmbeddedKafka broker;
  private final TestCertificate certificate;

  SecuredKafka(Path directory, TestCertificate certificate) throws Exception {
    this.certificate = certificate;
    broker = EmbeddedKafka.onFreePort(directory);
    String chain = Files.readString(certificate.certificate());
    // The embedded broker's listener is named PLAINTEXT, whatever its protocol.
    broker.override(
        Map.of(
            "listener.security.protocol.map",
            "PLAINTEXT:SASL_SSL,CONTROLLER:PLAINTEXT",
            "inter.broker.listener.name",
            "PLAINTEXT",
            "sasl.enabled.mechanisms",
            "PLAIN," + SCRAM,
            "sasl.mechanism.inter.broker.protocol",
            "PLAIN",
            "listener.name.plaintext.plain.sasl.jaas.config",
            BROKER_LOGIN,
            "listener.name.plaintext.scram-sha-512.sasl.jaas.config",
            SCRAM_MODULE + ";"));
    broker.override(
        Map.of(
            "ssl.keystore.type",
            "PEM",
            "ssl.keystore.key",
            Files.readString(certificate.key()),
            "ssl.keystore.certificate.chain",
            chain,
            "ssl.truststore.type",
            "PEM",
            "ssl.truststore.certificates",
            chain));
  }

  void start() throws Exception {
    broker.start();
    try (Admin admin = Admin.create(new HashMap<>(properties("PLAIN", BROKER_LOGIN)))) {
      ScramCredentialInfo kind = new ScramCredentialInfo(ScramMechanism.SCRAM_SHA_512, 4_096);
      admin
          .alterUserScramCredentials(
              List.of(new UserScramCredentialUpsertion("firn", kind, PASSWORD)))
          .all()
          .get();
    }
    await()
        .atMost(Duration.ofSeconds(30))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              try (Admin admin = Admin.create(new HashMap<>(properties()))) {
                admin.listTopics().names().get();
              }
            });
  }

  static String login(String password) {
    return SCRAM_MODULE + " username=\"firn\" password=\"" + password + "\";";
  }

  String address() {
    return broker.address();
  }

  Map<String, String> properties() {
    return properties(SCRAM, login(PASSWORD));
  }

  private Map<String, String> properties(String mechanism, String login) {
    return Map.of(
        "bootstrap.servers",
        address(),
        "security.protocol",
        "SASL_SSL",
        "sasl.mechanism",
        mechanism,
        "sasl.jaas.config",
        login,
        "ssl.truststore.type",
        "PEM",
        "ssl.truststore.location",
        certificate.certificate().toString());
  }

  @Override
  public void close() {
    broker.close();
  }
}
