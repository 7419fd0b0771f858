package dev.firn.control.uploads;

import com.google.common.net.HostAndPort;
import dev.firn.control.access.SigningKey;
import dev.firn.control.uploads.store.LocalStore;
import dev.firn.control.uploads.store.LocalStoreResource;
import dev.firn.control.uploads.store.ObjectStore;
import dev.firn.control.uploads.store.S3Store;
import dev.firn.control.uploads.store.UrlSigner;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.core.storage.Warehouse;
import io.dropwizard.core.setup.Environment;
import java.io.Closeable;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.eclipse.jetty.server.NetworkConnector;
import org.jdbi.v3.core.Jdbi;

/** The configured object store, the upload service on it, and the resources that serve both. */
public record UploadParts(ObjectStore store, Uploads uploads, List<Object> resources)
    implements Closeable {

  public static UploadParts open(
      UploadSettings settings,
      Jdbi jdbi,
      Warehouse warehouse,
      Map<String, String> warehouseProperties,
      Path temp,
      Environment environment) {
    List<Object> resources = new ArrayList<>();
    // No project name starts with an underscore.
    String inWarehouse = warehouse.root() + "/_objects";
    ObjectStore store;
    if (settings.s3() != null) {
      store = new S3Store(settings.s3(), temp);
    } else if (settings.directory() == null && !warehouse.isLocal()) {
      store = new S3Store(inWarehouse, warehouseProperties, temp);
    } else {
      UrlSigner signer =
          new UrlSigner(
              SigningKey.forUrls(jdbi),
              () -> Objects.requireNonNullElseGet(settings.publicUrl(), () -> origin(environment)));
      String directory = Objects.requireNonNullElse(settings.directory(), inWarehouse);
      LocalStore local = new LocalStore(SyncedFileIo.path(directory), signer);
      resources.add(new LocalStoreResource(local, signer, settings.maxSize().toBytes()));
      store = local;
    }
    Uploads uploads = new Uploads(jdbi, store, settings);
    resources.add(new UploadsResource(uploads));
    return new UploadParts(store, uploads, List.copyOf(resources));
  }

  @Override
  public void close() {
    store.close();
  }

  private static URI origin(Environment environment) {
    NetworkConnector connector =
        (NetworkConnector) environment.getApplicationContext().getServer().getConnectors()[0];
    String host = connector.getHost();
    boolean everywhere = host == null || host.equals("0.0.0.0") || host.equals("::");
    return URI.create(
        (connector.getProtocols().contains("ssl") ? "https://" : "http://")
            + HostAndPort.fromParts(everywhere ? "localhost" : host, connector.getLocalPort()));
  }
}
