package dev.firn.control.query.worker;

/** A column of a result. The type has Iceberg's name if there is one, else DuckDB's. */
public record ResultColumn(String name, String type) {}
