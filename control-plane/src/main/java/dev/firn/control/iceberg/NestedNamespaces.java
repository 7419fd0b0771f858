package dev.firn.control.iceberg;

import static org.eclipse.jetty.http.UriCompliance.Violation.SUSPICIOUS_PATH_CHARACTERS;

import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Server;

/**
 * Lets the catalog's paths, and no others, hold the control character that joins the levels of a
 * namespace. Firn has no nested ones, but an engine finds {@code project.table.snapshots} or a
 * branch only after it has been told that no such table exists.
 */
public final class NestedNamespaces {
  static final String SEPARATOR = "\u001f";

  private NestedNamespaces() {}

  /** For a server that has not been started. */
  public static void allow(Server server) {
    for (Connector connector : server.getConnectors()) {
      for (HttpConnectionFactory http : connector.getContainedBeans(HttpConnectionFactory.class)) {
        HttpConfiguration settings = http.getHttpConfiguration();
        settings.setUriCompliance(
            settings.getUriCompliance().with("ICEBERG", SUSPICIOUS_PATH_CHARACTERS));
        settings.addCustomizer(NestedNamespaces::refuseElsewhere);
      }
    }
  }

  private static Request refuseElsewhere(Request request, HttpFields.Mutable unused) {
    HttpURI uri = request.getHttpURI();
    if (uri.hasViolation(SUSPICIOUS_PATH_CHARACTERS)
        && !(uri.getPath().startsWith("/iceberg/") && !uri.getPath().contains(".."))) {
      throw new HttpException.RuntimeException(400, SUSPICIOUS_PATH_CHARACTERS.getDescription());
    }
    return request;
  }
}
