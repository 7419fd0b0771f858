package dev.firn.control.openapi;

import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.google.common.base.Suppliers;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.NeedsNoKey;
import dev.firn.control.access.Requires;
import dev.firn.control.http.ErrorBody;
import io.swagger.v3.core.converter.ModelConverters;
import io.swagger.v3.core.jackson.ModelResolver;
import io.swagger.v3.core.util.Json;
import io.swagger.v3.jaxrs2.Reader;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.info.Info;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.Schema;
import io.swagger.v3.oas.models.responses.ApiResponse;
import io.swagger.v3.oas.models.responses.ApiResponses;
import io.swagger.v3.oas.models.security.SecurityRequirement;
import io.swagger.v3.oas.models.security.SecurityScheme;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Serves the OpenAPI document, made from the resource classes when it is first asked for. */
@Path("/openapi.json")
@Produces(MediaType.APPLICATION_JSON)
public final class OpenApiResource {
  private static final String SCHEME = "key";

  /** Swagger's converters are global, so this is done once for the JVM. */
  private static final Supplier<ModelConverters> SNAKE_CASE_MODELS =
      Suppliers.memoize(
          () -> {
            ModelConverters converters = ModelConverters.getInstance();
            converters.addConverter(
                new ModelResolver(
                    Json.mapper()
                        .copy()
                        .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)));
            return converters;
          });

  private final Supplier<String> document;

  public OpenApiResource(List<Object> resources) {
    Set<Class<?>> classes = new HashSet<>(Set.of(OpenApiResource.class));
    resources.forEach(resource -> classes.add(resource.getClass()));
    this.document = Suppliers.memoize(() -> Json.pretty(generate(classes)));
  }

  @GET
  @NeedsNoKey
  @Operation(summary = "Get this document")
  public String openApi() {
    return document.get();
  }

  private static OpenAPI generate(Set<Class<?>> resources) {
    ModelConverters models = SNAKE_CASE_MODELS.get();
    OpenAPI api = new Reader(new OpenAPI()).read(resources);
    api.info(new Info().title("Firn").version("1"))
        .schemaRequirement(
            SCHEME, new SecurityScheme().type(SecurityScheme.Type.HTTP).scheme("bearer"));
    models.readAll(ErrorBody.class).forEach(api::schema);
    Map<String, Requires> guards = guardsByMethodName(resources);
    Set<String> keyInBody =
        resources.stream()
            .flatMap(resource -> Arrays.stream(resource.getMethods()))
            .filter(method -> method.isAnnotationPresent(ChecksOwnKey.class))
            .map(Method::getName)
            .collect(Collectors.toSet());
    api.getPaths().values().stream()
        .flatMap(path -> path.readOperations().stream())
        .forEach(
            operation -> {
              addFailure(operation.getResponses());
              Requires guard = guards.get(operation.getOperationId());
              if (guard != null) {
                operation.addSecurityItem(new SecurityRequirement().addList(SCHEME));
                operation.description("Permission: " + permissions(guard));
              } else if (keyInBody.contains(operation.getOperationId())) {
                operation.addSecurityItem(new SecurityRequirement().addList(SCHEME));
                if (operation.getDescription() == null) {
                  operation.description(
                      "The key can also be in the body. Failures have status 200.");
                }
              }
            });
    return api;
  }

  private static Map<String, Requires> guardsByMethodName(Set<Class<?>> resources) {
    Map<String, Requires> guards = new HashMap<>();
    for (Class<?> resource : resources) {
      for (Method method : resource.getMethods()) {
        Requires guard = method.getAnnotation(Requires.class);
        if (guard != null) {
          guards.put(method.getName(), guard);
        }
      }
    }
    return guards;
  }

  private static String permissions(Requires guard) {
    return guard.value().label()
        + Arrays.stream(guard.or())
            .map(permission -> " or " + permission.label())
            .collect(Collectors.joining());
  }

  /** Swagger files a method's return type under "default", which is where failures belong. */
  private static void addFailure(ApiResponses responses) {
    ApiResponse success = responses.remove(ApiResponses.DEFAULT);
    if (success != null) {
      responses.addApiResponse("200", success.description("Success"));
    }
    responses.addApiResponse(
        ApiResponses.DEFAULT,
        new ApiResponse()
            .description("A failure")
            .content(
                new Content()
                    .addMediaType(
                        MediaType.APPLICATION_JSON,
                        new io.swagger.v3.oas.models.media.MediaType()
                            .schema(new Schema<>().$ref(ErrorBody.class.getSimpleName())))));
  }
}
