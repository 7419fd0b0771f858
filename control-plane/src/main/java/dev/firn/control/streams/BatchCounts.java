package dev.firn.control.streams;

import java.util.concurrent.atomic.LongAdder;

/** How many batches of streams and runs this replica has answered for since it started. */
public final class BatchCounts {
  private final LongAdder accepted = new LongAdder();
  private final LongAdder duplicates = new LongAdder();

  public long accepted() {
    return accepted.sum();
  }

  public long duplicates() {
    return duplicates.sum();
  }

  Receipt count(Receipt receipt) {
    (receipt.duplicate() ? duplicates : accepted).increment();
    return receipt;
  }
}
