package dev.firn.control.tls;

import io.grpc.util.AdvancedTlsX509KeyManager;
import io.grpc.util.CertificateUtils;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Optional;
import javax.net.ssl.X509ExtendedKeyManager;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The server's certificate and key, which can be renewed while it runs. */
public final class ServerIdentity {
  private static final Logger LOG = LoggerFactory.getLogger(ServerIdentity.class);

  private final File certificateFile;
  private final File keyFile;
  private final AdvancedTlsX509KeyManager keys = new AdvancedTlsX509KeyManager();
  private X509Certificate[] chain = {};

  private ServerIdentity(String certificateFile, String keyFile) {
    this.certificateFile = new File(certificateFile);
    this.keyFile = new File(keyFile);
    reload();
  }

  /** Empty if the settings ask for no TLS. */
  public static Optional<ServerIdentity> read(TlsSettings settings) {
    return settings.certificate() == null || settings.key() == null
        ? Optional.empty()
        : Optional.of(new ServerIdentity(settings.certificate(), settings.key()));
  }

  public X509ExtendedKeyManager keys() {
    return keys;
  }

  /** Reads the files again. If they cannot be used it throws, and the former ones stay in use. */
  public synchronized void reload() {
    X509Certificate[] read = readChain();
    if (Arrays.equals(read, chain)) {
      return;
    }
    keys.updateIdentityCredentials(read, readKeyOf(read[0]));
    chain = read;
    LOG.info("Serving a certificate that expires at {}", read[0].getNotAfter().toInstant());
  }

  private X509Certificate[] readChain() {
    String problem = "tls.certificate must name a readable file of certificates in PEM";
    try (InputStream file = new FileInputStream(certificateFile)) {
      X509Certificate[] read = CertificateUtils.getX509Certificates(file);
      if (read.length == 0) {
        throw new IllegalArgumentException(problem);
      }
      return read;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException(problem);
    }
  }

  /** No error has a cause, which would quote a key that was given in place of its file's name. */
  private PrivateKey readKeyOf(X509Certificate certificate) {
    PrivateKey key;
    try (InputStream file = new FileInputStream(keyFile)) {
      key = CertificateUtils.getPrivateKey(file);
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "tls.key must name a readable file with an RSA or EC key in PKCS #8 (BEGIN PRIVATE KEY)");
    }
    if (!belongTogether(certificate, key)) {
      throw new IllegalArgumentException("tls.key is not the key of tls.certificate");
    }
    return key;
  }

  private static boolean belongTogether(X509Certificate certificate, PrivateKey key) {
    try {
      Signature signature =
          Signature.getInstance(
              key.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA");
      signature.initSign(key);
      byte[] signed = signature.sign();
      signature.initVerify(certificate.getPublicKey());
      return signature.verify(signed);
    } catch (GeneralSecurityException e) {
      return false;
    }
  }
}
