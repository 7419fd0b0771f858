package dev.firn.control.influx;

import dev.firn.control.access.ApiKeys;
import dev.firn.control.access.BasicScheme;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Cookies;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds a Firn key wherever InfluxDB's clients put a token or a password. Users are ignored. */
final class Credentials {
  static final String COOKIE = "influxdb-oss-session";

  /** The Java client sends the cookie back with its attributes, which Jersey would not parse. */
  private static final Pattern SESSION = Pattern.compile("(?:^|[;, ])" + COOKIE + "=([\\w.-]+)");

  private final ApiKeys keys;
  private final Cookies cookies;

  Credentials(ApiKeys keys) {
    this.keys = keys;
    this.cookies = new Cookies(keys);
  }

  Caller caller(ContainerRequestContext request) {
    String key = key(request);
    return key == null ? cookies.caller(session(request)) : keys.authenticate(null, key);
  }

  /** Returns the session's cookie value. */
  String signIn(ContainerRequestContext request) {
    return cookies.open(Optional.ofNullable(key(request)).orElseThrow(Credentials::missing));
  }

  void signOut(ContainerRequestContext request) {
    cookies.close(session(request));
  }

  private @Nullable String key(ContainerRequestContext request) {
    String password = request.getUriInfo().getQueryParameters().getFirst("p");
    if (password != null && !password.isEmpty()) {
      return password;
    }
    String[] header =
        Objects.toString(request.getHeaderString(HttpHeaders.AUTHORIZATION), "")
            .strip()
            .split(" +", 2);
    return switch (header.length < 2 ? "" : header[0].toLowerCase(Locale.ROOT)) {
      case "bearer" -> header[1];
      // Version 2 clients send "user:password" to version 1 servers. Only the administrator's key
      // can have a colon.
      case "token" ->
          header[1].contains(":") && !keys.isAdministrators(header[1])
              ? BasicScheme.afterUser(header[1])
              : header[1];
      case "basic" -> BasicScheme.password(header[1]);
      default -> request.getHeaderString("X-API-Key");
    };
  }

  private static String session(ContainerRequestContext request) {
    Matcher cookie =
        SESSION.matcher(Objects.toString(request.getHeaderString(HttpHeaders.COOKIE), ""));
    if (!cookie.find()) {
      throw missing();
    }
    return cookie.group(1);
  }

  private static FirnException missing() {
    return new FirnException(
        ErrorCode.UNAUTHENTICATED, "Send a Firn key as the token, or as the password of any user");
  }
}
