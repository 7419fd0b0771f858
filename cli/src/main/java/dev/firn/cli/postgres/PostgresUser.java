package dev.firn.cli.postgres;

import com.sun.security.auth.module.UnixSystem;
import dev.firn.cli.terminal.CommandFailure;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Who Postgres runs as, since it refuses to be root.
 *
 * @param prefix the command that runs a program as that user, in the same process
 * @param uid who must own the cluster's files
 */
record PostgresUser(List<String> prefix, int uid) {
  private static final int NOBODY = 65_534;

  /** In a user namespace the process keeps root's own files and loses its privileges. */
  private static final PostgresUser UNMAPPED_ROOT = new PostgresUser(List.of("unshare", "-U"), 0);

  /**
   * Containers often forbid user namespaces. The capability lets Postgres through a private home
   * directory, and the secure bit makes access(2) honour it.
   */
  static final PostgresUser UNPRIVILEGED =
      new PostgresUser(
          List.of(
              "setpriv",
              "--reuid=" + NOBODY,
              "--regid=" + NOBODY,
              "--clear-groups",
              "--securebits=+no_setuid_fixup",
              "--inh-caps=+dac_override",
              "--ambient-caps=+dac_override"),
          NOBODY);

  static PostgresUser choose() throws InterruptedException {
    int uid = (int) new UnixSystem().getUid();
    if (uid != 0) {
      return new PostgresUser(List.of(), uid);
    }
    for (PostgresUser user : List.of(UNMAPPED_ROOT, UNPRIVILEGED)) {
      if (canRunWith(user.prefix())) {
        return user;
      }
    }
    throw new CommandFailure(
        "Postgres cannot run as root, and neither unshare nor setpriv works here; run Firn as"
            + " another user");
  }

  static boolean canRunWith(List<String> prefix) throws InterruptedException {
    List<String> command = new ArrayList<>(prefix);
    command.add("true");
    try {
      ProcessBuilder probe = new ProcessBuilder(command).redirectError(Redirect.DISCARD);
      return probe.start().waitFor() == 0;
    } catch (IOException notInstalled) {
      return false;
    }
  }

  /** Hands a tree to this user if root last ran Postgres the other way. The top goes last. */
  void own(Path root) throws IOException {
    if (prefix.isEmpty() || Files.getAttribute(root, "unix:uid").equals(uid)) {
      return;
    }
    try (Stream<Path> paths = Files.walk(root)) {
      for (Path path : Stream.concat(paths.skip(1), Stream.of(root)).toList()) {
        Files.setAttribute(path, "unix:uid", uid, LinkOption.NOFOLLOW_LINKS);
      }
    }
  }
}
