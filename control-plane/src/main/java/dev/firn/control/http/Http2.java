package dev.firn.control.http;

import java.util.function.Function;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;

/** HTTP/2 beside HTTP/1.1 on one port. */
public final class Http2 {
  private Http2() {}

  /** For every port without TLS of an unstarted server, by upgrade or by prior knowledge. */
  public static void enableCleartext(Server server) {
    for (Connector connector : server.getConnectors()) {
      if (connector instanceof ServerConnector port
          && port.getConnectionFactory(SslConnectionFactory.class) == null) {
        HttpConnectionFactory http =
            port.getContainedBeans(HttpConnectionFactory.class).iterator().next();
        port.addConnectionFactory(
            sharing(http.getHttpConfiguration(), HTTP2CServerConnectionFactory::new));
      }
    }
  }

  /** Jetty's HTTP/2 factories would cut the input buffer of the shared settings to 16 KiB. */
  public static ConnectionFactory sharing(
      HttpConfiguration settings, Function<HttpConfiguration, ConnectionFactory> factory) {
    int configured = settings.getInputBufferSize();
    ConnectionFactory made = factory.apply(settings);
    settings.setInputBufferSize(Math.max(configured, settings.getInputBufferSize()));
    return made;
  }
}
