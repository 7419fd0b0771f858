package dev.firn.control.qserv.mysql;

import dev.firn.core.format.FrameWriter.Values;

/** Stores the bytes of a field in a column as MySQL would, whatever they are. Not thread-safe. */
interface Coercion {
  Fit store(byte[] bytes, int from, int to, Values out);

  /** Stores the type's zero: 0, the empty string, or NULL for the zero date. */
  void storeZero(Values out);
}
