package dev.firn.control.http;

import static org.assertj.core.api.Assertions.assertThat;

import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.junit.jupiter.api.Test;

class Http2Test {
  @Test
  void aPortKeepsItsInputBufferSize() {
    Server server = new Server();
    HttpConnectionFactory http = new HttpConnectionFactory();
    http.setInputBufferSize(64 << 10);
    ServerConnector port = new ServerConnector(server, http);
    server.addConnector(port);

    Http2.enableCleartext(server);

    assertThat(port.getProtocols()).contains("h2c");
    assertThat(http.getInputBufferSize()).isEqualTo(64 << 10);
  }
}
