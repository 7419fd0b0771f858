package dev.firn.control.access;

import jakarta.ws.rs.Priorities;
import jakarta.ws.rs.container.DynamicFeature;
import jakarta.ws.rs.container.ResourceInfo;
import jakarta.ws.rs.core.Feature;
import jakarta.ws.rs.core.FeatureContext;
import java.lang.reflect.Method;
import java.util.function.Function;
import org.glassfish.jersey.internal.inject.AbstractBinder;
import org.glassfish.jersey.server.ContainerRequest;
import org.glassfish.jersey.server.model.Parameter;
import org.glassfish.jersey.server.spi.internal.ValueParamProvider;
import org.jspecify.annotations.Nullable;

/** Guards every resource method that has not opted out, and hands resources their caller. */
public final class AccessFeature implements Feature {
  private final ApiKeys keys;

  public AccessFeature(ApiKeys keys) {
    this.keys = keys;
  }

  @Override
  public boolean configure(FeatureContext context) {
    context.register(new Guards());
    context.register(
        new AbstractBinder() {
          @Override
          protected void configure() {
            bind(new CallerParameters()).to(ValueParamProvider.class);
          }
        });
    return true;
  }

  private final class Guards implements DynamicFeature {
    @Override
    public void configure(ResourceInfo resource, FeatureContext context) {
      Method method = resource.getResourceMethod();
      if (!method.isAnnotationPresent(NeedsNoKey.class)
          && !method.isAnnotationPresent(ChecksOwnKey.class)) {
        context.register(
            new AccessFilter(keys, method.getAnnotation(Requires.class)),
            Priorities.AUTHENTICATION);
      }
    }
  }

  private static final class CallerParameters implements ValueParamProvider {
    @Override
    public @Nullable Function<ContainerRequest, ?> getValueProvider(Parameter parameter) {
      return parameter.getRawType() == Caller.class
          ? request -> request.getProperty(AccessFilter.CALLER_PROPERTY)
          : null;
    }

    @Override
    public PriorityType getPriority() {
      return Priority.HIGH;
    }
  }
}
