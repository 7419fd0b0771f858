package dev.firn.control.transactions.queue;

import java.util.UUID;

/** The right to run a contribution, for as long as the row names this id. */
record Lease(UUID id, Contribution contribution, int retriesLeft) {}
