package dev.firn.core.storage;

import org.apache.iceberg.Files;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.SeekableInputStream;

/** Iceberg's local file, but keeping its location as given: the catalog compares locations. */
record LocalInputFile(String location) implements InputFile {
  @Override
  public long getLength() {
    return file().getLength();
  }

  @Override
  public SeekableInputStream newStream() {
    return file().newStream();
  }

  @Override
  public boolean exists() {
    return file().exists();
  }

  private InputFile file() {
    return Files.localInput(SyncedFileIo.path(location).toFile());
  }
}
