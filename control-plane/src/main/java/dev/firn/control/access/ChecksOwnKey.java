package dev.firn.control.access;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a resource method of a foreign protocol whose key may be in the body. The method itself
 * finds the {@link Caller} through {@link ApiKeys}, and keeps to its permissions and projects.
 */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
public @interface ChecksOwnKey {}
