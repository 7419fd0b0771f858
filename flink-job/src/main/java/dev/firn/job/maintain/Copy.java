package dev.firn.job.maintain;

import dev.firn.job.files.TableFiles;
import java.io.Closeable;
import java.io.IOException;
import org.apache.iceberg.DataFile;
import org.roaringbitmap.RoaringBitmap;

/** A way to put the live rows of some files into one. */
interface Copy extends Closeable {
  DataFile write() throws IOException;

  /** The positions in the output of the rows that have been deleted since the copy began. */
  RoaringBitmap deletedSince(TableFiles now, DataFile output) throws IOException;
}
