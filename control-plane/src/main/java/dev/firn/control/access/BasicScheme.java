package dev.firn.control.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Base64;

/** HTTP's Basic credentials, in which other products' clients send a key as the password. */
public final class BasicScheme {
  private BasicScheme() {}

  /** The password in what follows "Basic". The user's name is ignored. */
  public static String password(String credentials) {
    try {
      return afterUser(new String(Base64.getDecoder().decode(credentials.strip()), UTF_8));
    } catch (IllegalArgumentException e) {
      throw new FirnException(ErrorCode.UNAUTHENTICATED, "The Basic credentials are not Base64");
    }
  }

  /** Of "user:password". */
  public static String afterUser(String pair) {
    return pair.substring(pair.indexOf(':') + 1);
  }
}
