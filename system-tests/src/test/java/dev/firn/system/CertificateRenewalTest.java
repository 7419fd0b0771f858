package dev.firn.system;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.control.tls.HttpsPorts;
import dev.firn.control.tls.ServerIdentity;
import dev.firn.control.tls.TlsSettings;
import io.grpc.TlsServerCredentials;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.services.HealthStatusManager;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLSocket;
import org.eclipse.jetty.server.Server;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CertificateRenewalTest {
  private static final InetSocketAddress ANY_PORT =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  @Test
  void bothPortsTakeARenewedCertificateOnceItsKeyIsThere(@TempDir Path temp) throws Exception {
    TestCertificate old = TestCertificate.generate(temp.resolve("old"), "RSA");
    TestCertificate renewed = TestCertificate.generate(temp.resolve("renewed"), "EC");
    Path certificate = Files.copy(old.certificate(), temp.resolve("tls.crt"));
    Path key = Files.copy(old.key(), temp.resolve("tls.key"));
    ServerIdentity identity =
        ServerIdentity.read(new TlsSettings(certificate.toString(), key.toString())).orElseThrow();
    Server http = new Server(ANY_PORT);
    HttpsPorts.enable(http, identity);
    io.grpc.Server grpc =
        NettyServerBuilder.forAddress(
                ANY_PORT, TlsServerCredentials.newBuilder().keyManager(identity.keys()).build())
            .addService(new HealthStatusManager().getHealthService())
            .build();
    try {
      http.start();
      grpc.start();
      assertThatThrownBy(() -> shakeHands(renewed, http)).isInstanceOf(SSLHandshakeException.class);

      Files.copy(renewed.certificate(), certificate, REPLACE_EXISTING);
      assertThatIllegalArgumentException()
          .isThrownBy(identity::reload)
          .withMessage("tls.key is not the key of tls.certificate");
      shakeHands(old, http);
      assertThat(old.grpcHealth(grpc.getPort())).isEqualTo(ServingStatus.SERVING);

      Files.copy(renewed.key(), key, REPLACE_EXISTING);
      identity.reload();
      shakeHands(renewed, http);
      assertThat(renewed.grpcHealth(grpc.getPort())).isEqualTo(ServingStatus.SERVING);
    } finally {
      grpc.shutdownNow();
      http.stop();
    }
  }

  private static void shakeHands(TestCertificate trusted, Server server) throws IOException {
    try (SSLSocket socket =
        (SSLSocket)
            trusted
                .trusting()
                .getSocketFactory()
                .createSocket(ANY_PORT.getAddress(), server.getURI().getPort())) {
      socket.startHandshake();
    }
  }
}
