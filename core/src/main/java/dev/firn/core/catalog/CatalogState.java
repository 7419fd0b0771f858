package dev.firn.core.catalog;

import java.util.List;

/** Tables as they all stood at one commit. The id is 0 before the first commit. */
public record CatalogState(long commitId, List<TablePointer> tables) {}
