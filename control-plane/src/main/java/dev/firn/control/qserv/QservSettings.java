package dev.firn.control.qserv;

import io.dropwizard.jackson.JsonSnakeCase;

/** The settings of Qserv's API. docs/qserv.md explains them. */
@JsonSnakeCase
public record QservSettings(boolean openReads) {}
