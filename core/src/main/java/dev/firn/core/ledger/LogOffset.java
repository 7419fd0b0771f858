package dev.firn.core.ledger;

/** Where one record is in the log. */
public record LogOffset(int partition, long offset) {}
