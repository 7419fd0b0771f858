package dev.firn.core.catalog;

import java.util.UUID;

/** A table's row in the catalog: which metadata file is its current version. */
public record TablePointer(UUID id, TableName name, String metadataLocation) {}
