package dev.firn.faults.workload;

import com.google.common.collect.ListMultimap;

/** One user of Firn, who keeps a record of what was acknowledged. */
interface Client {
  /** Does one piece of work, and returns once all of it is acknowledged. */
  void step();

  /** Waits until the acknowledgements say that all steps so far can be queried. */
  default void awaitQueryable() {}

  /** The rows, by table, that the steps so far must have left. */
  ListMultimap<String, Row> acknowledged();
}
