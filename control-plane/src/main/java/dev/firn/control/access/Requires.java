package dev.firn.control.access;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The permission that a resource method needs, in the path's {@code {project}} if it has one. A
 * method without that path parameter must itself keep to the {@link Caller}'s projects.
 */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
public @interface Requires {
  Permission value();

  /** Permissions that will do instead. */
  Permission[] or() default {};
}
