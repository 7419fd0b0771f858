package dev.firn.control.influx;

import dev.firn.control.health.HealthResource;
import dev.firn.control.http.ErrorBody;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.container.ContainerResponseFilter;
import jakarta.ws.rs.container.DynamicFeature;
import jakarta.ws.rs.container.ResourceInfo;
import jakarta.ws.rs.core.FeatureContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.List;
import java.util.regex.Pattern;

/** Answers /health in InfluxDB's form for its clients. */
public final class InfluxHealth implements DynamicFeature {
  private static final Pattern CLIENT = Pattern.compile("(?i)influx|telegraf");

  record Health(
      String name,
      String message,
      String status,
      List<String> checks,
      String version,
      String commit) {}

  @Override
  public void configure(ResourceInfo resource, FeatureContext context) {
    if (resource.getResourceClass() == HealthResource.class) {
      context.register(new HealthReply());
    }
  }

  /** Both APIs have /health with a field named status, and each has its own words for it. */
  private static final class HealthReply implements ContainerResponseFilter {
    @Override
    public void filter(ContainerRequestContext request, ContainerResponseContext response) {
      response.getHeaders().add(HttpHeaders.VARY, "User-Agent, Authorization");
      if (CLIENT.matcher(String.valueOf(request.getHeaderString(HttpHeaders.USER_AGENT))).find()
          || String.valueOf(request.getHeaderString(HttpHeaders.AUTHORIZATION))
              .startsWith("Token ")) {
        String message =
            response.getEntity() instanceof ErrorBody failure
                ? failure.error().message()
                : "ready for writes";
        String status = response.getStatus() == 200 ? "pass" : "fail";
        response.setEntity(
            new Health("influxdb", message, status, List.of(), Dialect.VERSION, "firn"));
      }
    }
  }
}
