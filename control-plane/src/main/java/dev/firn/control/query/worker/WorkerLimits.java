package dev.firn.control.query.worker;

/** What one worker may use of the machine. */
public record WorkerLimits(long memoryBytes, long spillBytes, int threads) {}
