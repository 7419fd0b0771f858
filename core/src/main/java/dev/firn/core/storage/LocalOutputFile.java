package dev.firn.core.storage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.Objects;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.PositionOutputStream;

/** A buffered file. A synced one is on the disk, with its name, once it is closed. */
record LocalOutputFile(String location, boolean synced) implements OutputFile {
  @Override
  public PositionOutputStream create() {
    return open(WRITE, CREATE_NEW);
  }

  @Override
  public PositionOutputStream createOrOverwrite() {
    return open(WRITE, CREATE, TRUNCATE_EXISTING);
  }

  @Override
  public InputFile toInputFile() {
    return new LocalInputFile(location);
  }

  private PositionOutputStream open(OpenOption... options) {
    Path file = SyncedFileIo.path(location);
    try {
      createDirectory(parent(file));
      return new Stream(FileChannel.open(file, options), parent(file), synced);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot create " + location + ": " + e, e);
    }
  }

  private static void createDirectory(Path directory) throws IOException {
    if (Files.isDirectory(directory)) {
      return;
    }
    createDirectory(parent(directory));
    try {
      Files.createDirectory(directory);
    } catch (FileAlreadyExistsException e) {
      if (!Files.isDirectory(directory)) {
        throw e;
      }
    }
    sync(parent(directory));
  }

  private static Path parent(Path path) {
    return Objects.requireNonNull(path.getParent());
  }

  private static void sync(Path directory) throws IOException {
    try (FileChannel channel = FileChannel.open(directory, READ)) {
      channel.force(true);
    }
  }

  private static final class Stream extends PositionOutputStream {
    private final FileChannel channel;
    private final Path directory;
    private final boolean synced;
    private final OutputStream out;
    private long position;
    private boolean closed;

    Stream(FileChannel channel, Path directory, boolean synced) {
      this.synced = synced;
      this.channel = channel;
      this.directory = directory;
      this.out = new BufferedOutputStream(Channels.newOutputStream(channel), 64 << 10);
    }

    @Override
    public long getPos() {
      return position;
    }

    @Override
    public void write(int value) throws IOException {
      out.write(value);
      position++;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      out.write(bytes, offset, length);
      position += length;
    }

    @Override
    public void close() throws IOException {
      if (closed) {
        return;
      }
      closed = true;
      try (channel) {
        out.flush();
        if (synced) {
          channel.force(true);
          sync(directory);
        }
      }
    }
  }
}
