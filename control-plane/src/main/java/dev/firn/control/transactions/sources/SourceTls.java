package dev.firn.control.transactions.sources;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.client5.http.ssl.HostnameVerificationPolicy;
import org.apache.hc.client5.http.ssl.HttpsSupport;
import org.apache.hc.client5.http.ssl.NoopHostnameVerifier;
import org.apache.hc.client5.http.ssl.TlsSocketStrategy;
import org.apache.hc.client5.http.ssl.TrustAllStrategy;
import org.apache.hc.core5.ssl.SSLContextBuilder;

/** Whom a project trusts as an HTTPS source. */
final class SourceTls {
  private SourceTls() {}

  static TlsSocketStrategy strategy(SourceOptions options) {
    try {
      SSLContextBuilder context = SSLContextBuilder.create();
      if (!options.verifyPeer()) {
        context.loadTrustMaterial(TrustAllStrategy.INSTANCE);
      } else if (!options.caCertificates().isEmpty()) {
        context.loadTrustMaterial(authorities(options.caCertificates()), null);
      }
      return new DefaultClientTlsStrategy(
          context.build(),
          HostnameVerificationPolicy.CLIENT,
          options.verifyHost()
              ? HttpsSupport.getDefaultHostnameVerifier()
              : NoopHostnameVerifier.INSTANCE);
    } catch (GeneralSecurityException | IOException e) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "The CA certificates are not valid PEM: " + e.getMessage(),
          e);
    }
  }

  private static KeyStore authorities(String pem) throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
    store.load(null, null);
    for (Certificate certificate :
        CertificateFactory.getInstance("X.509")
            .generateCertificates(new ByteArrayInputStream(pem.getBytes(UTF_8)))) {
      store.setCertificateEntry("authority-" + store.size(), certificate);
    }
    if (store.size() == 0) {
      throw new CertificateException("there is no certificate");
    }
    return store;
  }
}
