package dev.firn.control.influx;

import static org.assertj.core.api.Assertions.assertThat;

import io.dropwizard.jersey.DropwizardResourceConfig;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.LocalConnector;
import org.eclipse.jetty.server.Server;
import org.glassfish.jersey.servlet.ServletContainer;
import org.junit.jupiter.api.Test;

class IgnoredContentTypeTest {
  @Test
  void anEmptyContentTypeReachesTheRoute() throws Exception {
    ServletContextHandler context = new ServletContextHandler();
    context.addServlet(
        new ServletContainer(DropwizardResourceConfig.forTesting().register(new PingResource())),
        "/*");
    Server server = new Server();
    LocalConnector connector = new LocalConnector(server);
    server.addConnector(connector);
    server.setHandler(context);
    server.insertHandler(new IgnoredContentType());
    server.start();
    try {
      assertThat(connector.getResponse("GET /ping HTTP/1.0\r\nContent-Type: \r\n\r\n"))
          .startsWith("HTTP/1.1 204");
      assertThat(connector.getResponse("GET /other HTTP/1.0\r\nContent-Type: \r\n\r\n"))
          .startsWith("HTTP/1.1 400");
    } finally {
      server.stop();
    }
  }
}
