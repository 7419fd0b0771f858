package dev.firn.control.http;

import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;

/** Lets every port without TLS speak HTTP/2 too, by upgrade or by prior knowledge. */
public final class CleartextHttp2 {
  private CleartextHttp2() {}

  /** For a server that has not been started. */
  public static void enable(Server server) {
    for (Connector connector : server.getConnectors()) {
      if (connector instanceof ServerConnector port
          && port.getConnectionFactory(SslConnectionFactory.class) == null) {
        HttpConnectionFactory http =
            port.getContainedBeans(HttpConnectionFactory.class).iterator().next();
        port.addConnectionFactory(new HTTP2CServerConnectionFactory(http.getHttpConfiguration()));
      }
    }
  }
}
