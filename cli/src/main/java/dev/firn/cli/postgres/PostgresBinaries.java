package dev.firn.cli.postgres;

import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.terminal.CommandFailure;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Locale;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.tukaani.xz.XZInputStream;

/** Unpacks the Postgres programs that the build put on the classpath. */
final class PostgresBinaries {
  /** The version of embedded-postgres-binaries in the root pom; a test holds them together. */
  static final String VERSION = "17.12";

  private PostgresBinaries() {}

  /** Gives the {@code bin} directory, after unpacking under {@code parent} on first use. */
  static Path install(Path parent) throws IOException {
    Path home = parent.resolve(VERSION);
    if (!Files.exists(home)) {
      Path draft = Files.createDirectories(DurableFiles.draftOf(home));
      try (TarArchiveInputStream archive =
          new TarArchiveInputStream(new XZInputStream(new BufferedInputStream(open())))) {
        for (TarArchiveEntry entry; (entry = archive.getNextEntry()) != null; ) {
          unpack(archive, entry, entry.resolveIn(draft));
        }
      }
      DurableFiles.publish(draft, home);
    }
    return home.resolve("bin");
  }

  private static void unpack(InputStream content, TarArchiveEntry entry, Path target)
      throws IOException {
    if (entry.isDirectory()) {
      return;
    }
    Files.createDirectories(target.getParent());
    if (entry.isSymbolicLink()) {
      Files.createSymbolicLink(target, Path.of(entry.getLinkName()));
      return;
    }
    Files.copy(content, target);
    if ((entry.getMode() & 0100) != 0) {
      Files.setPosixFilePermissions(target, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
  }

  private static InputStream open() {
    String os = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String arch = System.getProperty("os.arch");
    String name =
        "/postgres-%s-%s.txz"
            .formatted(
                os.startsWith("mac") ? "darwin" : os,
                switch (arch) {
                  case "amd64" -> "x86_64";
                  case "aarch64" -> "arm_64";
                  default -> arch;
                });
    InputStream archive = PostgresBinaries.class.getResourceAsStream(name);
    if (archive == null) {
      throw new CommandFailure("This build has no embedded Postgres for " + os + " on " + arch);
    }
    return archive;
  }
}
