package dev.firn.control.access;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;

/** The sessions of clients that trade their password for a cookie. */
public final class Cookies {
  private final ApiKeys keys;

  public Cookies(ApiKeys keys) {
    this.keys = keys;
  }

  /** A cookie renews itself, so a session that does not cannot be traded for one. */
  public String open(String key) {
    if (Sessions.isSession(key)) {
      throw new FirnException(ErrorCode.UNAUTHENTICATED, "Sign in with a key, not a session");
    }
    return keys.sessions().issueCookie(keys.authenticate(null, key).keyId());
  }

  public Caller caller(String cookie) {
    return keys.sessions().authenticateCookie(cookie);
  }

  public void close(String cookie) {
    keys.sessions().end(keys.sessions().hash(cookie));
  }
}
