package dev.firn.job.files;

import static org.apache.iceberg.Files.localInput;

import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.core.storage.SyncedFileIo;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;

/** The sorted runs of an external sort, in a temporary directory. */
public final class Spills<R> implements Closeable {
  /** How a sorter stores and merges its kind of run. */
  public interface Format<R> {
    void write(R run, OutputFile file) throws IOException;

    R read(InputFile file, Closer closer) throws IOException;

    R merge(List<R> runs) throws IOException;
  }

  private final Format<R> format;
  private final int maxMerged;
  private final Path directory;
  private final Queue<Path> files = new ArrayDeque<>();
  private final Closer readers = Closer.create();

  /** No more than {@code maxMerged} files are open for reading at once. */
  public Spills(Format<R> format, int maxMerged) throws IOException {
    this.format = format;
    this.maxMerged = maxMerged;
    directory = Files.createTempDirectory("firn-sort");
    readers.register(
        () -> MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE));
  }

  public void add(R run) throws IOException {
    Path file = directory.resolve(UUID.randomUUID() + ".parquet");
    format.write(run, SyncedFileIo.scratch(file));
    files.add(file);
  }

  /** Merges all that was spilled with some other runs. */
  public R mergeWith(List<R> others) throws IOException {
    while (files.size() > maxMerged) {
      int count = Math.min(maxMerged, files.size() - maxMerged + 1);
      List<Path> oldest = Stream.generate(files::remove).limit(count).toList();
      try (Closer closer = Closer.create()) {
        add(format.merge(read(oldest, closer)));
      }
      for (Path merged : oldest) {
        Files.delete(merged);
      }
    }
    List<R> runs = new ArrayList<>(others);
    runs.addAll(read(files, readers));
    return format.merge(runs);
  }

  private List<R> read(Iterable<Path> some, Closer closer) throws IOException {
    List<R> runs = new ArrayList<>();
    for (Path file : some) {
      runs.add(format.read(localInput(file.toFile()), closer));
    }
    return runs;
  }

  @Override
  public void close() throws IOException {
    readers.close();
  }
}
