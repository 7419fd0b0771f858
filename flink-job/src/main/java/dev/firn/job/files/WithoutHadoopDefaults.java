package dev.firn.job.files;

import java.net.URL;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Iceberg makes a Hadoop configuration for every Parquet file that it writes, and each would parse
 * Hadoop's XML defaults anew: more work than a small file's rows. None of them matters to Parquet.
 */
final class WithoutHadoopDefaults extends ClassLoader {
  private static final ClassLoader INSTANCE = new WithoutHadoopDefaults();

  private WithoutHadoopDefaults() {
    super(WithoutHadoopDefaults.class.getClassLoader());
  }

  /** A configuration keeps the context class loader that it was made under. */
  static <T> T make(Supplier<T> builder) {
    Thread thread = Thread.currentThread();
    ClassLoader usual = thread.getContextClassLoader();
    thread.setContextClassLoader(INSTANCE);
    try {
      return builder.get();
    } finally {
      thread.setContextClassLoader(usual);
    }
  }

  @Override
  public @Nullable URL getResource(String name) {
    return name.endsWith("-default.xml") || name.endsWith("-site.xml")
        ? null
        : super.getResource(name);
  }
}
