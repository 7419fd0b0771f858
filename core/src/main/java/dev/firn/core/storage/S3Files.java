package dev.firn.core.storage;

import com.google.common.collect.ImmutableList;
import java.util.Map;
import org.apache.iceberg.aws.s3.S3FileIO;
import org.apache.iceberg.io.DelegateFileIO;
import org.apache.iceberg.io.FileInfo;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.PositionOutputStream;
import org.apache.iceberg.io.SeekableInputStream;

/**
 * Iceberg's {@link S3FileIO}, made to behave as {@link SyncedFileIo} does: a prefix is a directory,
 * and a failure of the store is an I/O failure, which no caller takes for bad data.
 */
final class S3Files implements DelegateFileIO {
  private static final long serialVersionUID = 1;

  private final S3FileIO io;

  /** Connects at first use. */
  S3Files(Map<String, String> properties) {
    io =
        new S3FileIO(
            () -> S3Clients.create(properties),
            () -> {
              throw new UnsupportedOperationException("No accepted setting needs an async client");
            });
    io.initialize(properties);
  }

  @Override
  public InputFile newInputFile(String location) {
    return new Input(S3Calls.get(location, () -> io.newInputFile(location)));
  }

  @Override
  public InputFile newInputFile(String location, long length) {
    return new Input(S3Calls.get(location, () -> io.newInputFile(location, length)));
  }

  @Override
  public OutputFile newOutputFile(String location) {
    return new Output(S3Calls.get(location, () -> io.newOutputFile(location)));
  }

  @Override
  public void deleteFile(String location) {
    S3Calls.run(location, () -> io.deleteFile(location));
  }

  @Override
  public void deleteFiles(Iterable<String> locations) {
    S3Calls.run("a bulk delete", () -> io.deleteFiles(locations));
  }

  @Override
  public Iterable<FileInfo> listPrefix(String directory) {
    return S3Calls.get(directory, () -> ImmutableList.copyOf(io.listPrefix(withSlash(directory))));
  }

  @Override
  public void deletePrefix(String directory) {
    S3Calls.run(directory, () -> io.deletePrefix(withSlash(directory)));
  }

  /** None, so that nothing which is handed a table can show the credentials. */
  @Override
  public Map<String, String> properties() {
    return Map.of();
  }

  @Override
  public void close() {
    io.close();
  }

  private static String withSlash(String directory) {
    return directory.endsWith("/") ? directory : directory + "/";
  }

  private record Input(InputFile file) implements InputFile {
    @Override
    public long getLength() {
      return S3Calls.get(location(), file::getLength);
    }

    @Override
    public SeekableInputStream newStream() {
      return new S3Calls.Reading(location(), file.newStream());
    }

    @Override
    public String location() {
      return file.location();
    }

    @Override
    public boolean exists() {
      return S3Calls.get(location(), file::exists);
    }
  }

  private record Output(OutputFile file) implements OutputFile {
    @Override
    public PositionOutputStream create() {
      return new S3Calls.Writing(location(), S3Calls.get(location(), file::create));
    }

    @Override
    public PositionOutputStream createOrOverwrite() {
      return new S3Calls.Writing(location(), S3Calls.get(location(), file::createOrOverwrite));
    }

    @Override
    public String location() {
      return file.location();
    }

    @Override
    public InputFile toInputFile() {
      return new Input(file.toInputFile());
    }
  }
}
