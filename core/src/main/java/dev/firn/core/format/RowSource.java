package dev.firn.core.format;

import java.io.IOException;
import java.io.InputStream;

/** An inflated body. It is opened again when the data has to be surveyed before it is read. */
@FunctionalInterface
public interface RowSource {
  InputStream open() throws IOException;
}
