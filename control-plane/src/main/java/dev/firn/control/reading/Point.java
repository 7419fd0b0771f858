package dev.firn.control.reading;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A point of a metric. In JSON a value that is not finite is a string, such as "NaN". */
record Point(long step, double value, @Nullable Instant timestamp) {}
