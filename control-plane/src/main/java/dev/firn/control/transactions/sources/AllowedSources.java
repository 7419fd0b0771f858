package dev.firn.control.transactions.sources;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The prefixes that sources must lie under. A prefix covers whole path segments of one directory or
 * of one scheme, host and port.
 */
public final class AllowedSources {
  /** What a server might still read as a step upwards after the path has been decoded once. */
  private static final Pattern HIDDEN_STEP =
      Pattern.compile("(?i)(^|/)\\.\\.(/|;|$)|\\\\|%2e|%2f|%5c|\\x00");

  private final List<Path> directories = new ArrayList<>();
  private final List<URI> sites = new ArrayList<>();

  /** Each prefix is an absolute path, or a file, http or https URL. */
  public AllowedSources(List<String> prefixes) {
    for (String prefix : prefixes) {
      try {
        if (prefix.startsWith("/")) {
          directories.add(Path.of(prefix).normalize());
        } else if (isFile(prefix)) {
          directories.add(path(prefix));
        } else if (parse(prefix).getRawQuery() == null) {
          sites.add(parse(prefix));
        } else {
          throw invalid(prefix, "a prefix cannot have a query");
        }
      } catch (FirnException e) {
        throw new IllegalArgumentException("Cannot allow a source. " + e.getMessage(), e);
      }
    }
  }

  public static boolean isFile(String url) {
    return url.regionMatches(true, 0, "file:", 0, "file:".length());
  }

  /** Refuses a URL that is not allowed. Makes no connection, and lets a missing file pass. */
  public void check(String url) {
    if (!isFile(url)) {
      site(url);
      return;
    }
    try {
      file(url);
    } catch (IOException e) {
      // Reading reports it, and may find the file there by then.
    }
  }

  /** The file's real path. A refusal does not tell whether a file outside the prefixes exists. */
  Path file(String url) throws IOException {
    Path given = path(url);
    if (directories.stream().noneMatch(root -> given.startsWith(root) || isUnder(given, root))) {
      throw refusal(url);
    }
    Path existing = given;
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    Path real = existing.toRealPath().resolve(existing.relativize(given));
    if (directories.stream().noneMatch(root -> isUnder(real, root))) {
      throw refusal(url);
    }
    return real;
  }

  /** The normalised URL. */
  URI site(String url) {
    URI uri = parse(url);
    String path = uri.getPath() + "/";
    if (HIDDEN_STEP.matcher(path).find()
        || sites.stream()
            .noneMatch(
                site ->
                    sameOrigin(site, uri)
                        && path.startsWith(site.getPath().replaceFirst("/?$", "/")))) {
      throw refusal(url);
    }
    return uri;
  }

  static boolean sameOrigin(URI a, URI b) {
    return a.getScheme().equalsIgnoreCase(b.getScheme())
        && a.getHost().equalsIgnoreCase(b.getHost())
        && port(a) == port(b);
  }

  private static int port(URI uri) {
    if (uri.getPort() >= 0) {
      return uri.getPort();
    }
    return uri.getScheme().equalsIgnoreCase("https") ? 443 : 80;
  }

  private static boolean isUnder(Path path, Path root) {
    try {
      return path.startsWith(root.toRealPath());
    } catch (IOException e) {
      return path.startsWith(root);
    }
  }

  /** Workflows write file URLs both with and without percent-encoding. */
  private static Path path(String url) {
    String path = url.replaceFirst("(?i)^file:(//(localhost)?)?", "");
    if (!path.startsWith("/")) {
      throw invalid(url, "a file URL is file:///absolute/path");
    }
    try {
      return Path.of(decoded(path)).normalize();
    } catch (InvalidPathException e) {
      throw invalid(url, e.getReason());
    }
  }

  private static String decoded(String path) {
    try {
      return URLDecoder.decode(path.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      return path;
    }
  }

  private static URI parse(String url) {
    URI uri;
    try {
      uri = new URI(url).normalize();
    } catch (URISyntaxException e) {
      throw invalid(url, e.getReason());
    }
    if (uri.getScheme() == null || !uri.getScheme().matches("(?i)https?")) {
      throw invalid(url, "the scheme must be file, http or https");
    }
    if (uri.getHost() == null) {
      throw invalid(url, "it has no valid host");
    }
    if (uri.getRawUserInfo() != null) {
      throw invalid(url, "send credentials in a header, not in the URL");
    }
    return uri;
  }

  private static FirnException invalid(String url, String problem) {
    return new FirnException(
        ErrorCode.INVALID_ARGUMENT, "'" + Source.redact(url) + "' is not a source: " + problem);
  }

  private static FirnException refusal(String url) {
    return new FirnException(
            ErrorCode.PERMISSION_DENIED,
            Source.redact(url)
                + " is not under an allowed source; the operator allows one with --allow-source")
        .with("url", Source.redact(url));
  }
}
