package dev.firn.system;

import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.control.uploads.store.S3Store;
import dev.firn.harness.S3ProxyProcess;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

class S3StoreIT extends ObjectStoreContract {
  private static S3ProxyProcess server;
  private static ObjectStore store;

  @BeforeAll
  static void start(@TempDir Path temp) throws IOException {
    server = new S3ProxyProcess(temp);
    store = new S3Store(server.settings(), temp);
  }

  @AfterAll
  static void stop() {
    if (server != null) {
      server.close();
      store.close();
    }
  }

  @Override
  ObjectStore store() {
    return store;
  }
}
