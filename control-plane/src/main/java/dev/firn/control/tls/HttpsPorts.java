package dev.firn.control.tls;

import dev.firn.control.http.Http2;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/** Puts TLS, with HTTP/1.1 and HTTP/2, on every port that has none. */
public final class HttpsPorts {
  private static final String HTTP_1 = "http/1.1";

  private HttpsPorts() {}

  /** For a server that has not been started. */
  public static void enable(Server server, ServerIdentity identity) {
    SslContextFactory.Server tls = new SslContextFactory.Server();
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(new KeyManager[] {identity.keys()}, null, null);
      tls.setSslContext(context);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("This JVM has no TLS", e);
    }
    for (Connector connector : server.getConnectors()) {
      if (connector instanceof ServerConnector port
          && port.getConnectionFactory(SslConnectionFactory.class) == null) {
        enable(port, tls);
      }
    }
  }

  private static void enable(ServerConnector port, SslContextFactory.Server tls) {
    HttpConfiguration http =
        port.getContainedBeans(HttpConnectionFactory.class)
            .iterator()
            .next()
            .getHttpConfiguration();
    // Probes and scrapers call by address, which no certificate names.
    http.addCustomizer(new SecureRequestCustomizer(/* sniHostCheck= */ false));
    ALPNServerConnectionFactory negotiation = new ALPNServerConnectionFactory("h2", HTTP_1);
    negotiation.setDefaultProtocol(HTTP_1);

    List<ConnectionFactory> layers = new ArrayList<>(port.getConnectionFactories());
    layers.addAll(
        layers.indexOf(port.getConnectionFactory(HTTP_1)),
        List.of(
            new SslConnectionFactory(tls, negotiation.getProtocol()),
            negotiation,
            Http2.sharing(http, HTTP2ServerConnectionFactory::new)));
    port.setConnectionFactories(layers);
    port.setDefaultProtocol(layers.get(0).getProtocol());
  }
}
