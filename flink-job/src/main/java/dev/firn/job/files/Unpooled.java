package dev.firn.job.files;

import com.google.common.util.concurrent.MoreExecutors;
import java.util.concurrent.ExecutorService;
import org.apache.iceberg.SnapshotUpdate;

/** Iceberg would hand each step of a commit to a pool, and sleep 10 ms before it looks again. */
public final class Unpooled {
  private Unpooled() {}

  /** Makes the update do its work on the thread that commits it. */
  public static <T extends SnapshotUpdate<T>> T of(T update) {
    ExecutorService here = MoreExecutors.newDirectExecutorService();
    return update.scanManifestsWith(here).writeManifestsWith(here, 1);
  }
}
