package dev.firn.cluster;

import dev.firn.job.deduplicate.Deduplicator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.NotFoundException;

/**
 * The jars that are submitted. The shaded jar itself is on {@code pipeline.classpaths}, as in an
 * image, so no restart has to copy it; what is in a submitted jar goes before it.
 */
public enum JobJars {
  AS_BUILT,
  /** For showing that the checker works. The product has no switch for this. */
  WITHOUT_DEDUPLICATION;

  String fileName() {
    return name().toLowerCase(Locale.ROOT) + ".jar";
  }

  void writeInto(Path directory, Path shadedJar) throws IOException {
    Manifest manifest = new Manifest();
    try (JarFile shaded = new JarFile(shadedJar.toFile())) {
      for (Attributes.Name name :
          List.of(Attributes.Name.MANIFEST_VERSION, Attributes.Name.MAIN_CLASS)) {
        manifest.getMainAttributes().put(name, shaded.getManifest().getMainAttributes().get(name));
      }
    }
    try (JarOutputStream jar =
        new JarOutputStream(Files.newOutputStream(directory.resolve(fileName())), manifest)) {
      if (this == WITHOUT_DEDUPLICATION) {
        jar.putNextEntry(new JarEntry(Deduplicator.class.getName().replace('.', '/') + ".class"));
        jar.write(forgetfulDeduplicator(shadedJar));
      }
    }
  }

  private static byte[] forgetfulDeduplicator(Path shadedJar) throws IOException {
    try {
      ClassPool classes = new ClassPool(/* useDefaultPath= */ true);
      classes.insertClassPath(shadedJar.toString());
      CtClass deduplicator = classes.get(Deduplicator.class.getName());
      deduplicator.getDeclaredMethod("check").setBody("return $1;");
      return deduplicator.toBytecode();
    } catch (NotFoundException | CannotCompileException e) {
      throw new IllegalStateException("Cannot take deduplication out of " + shadedJar, e);
    }
  }
}
