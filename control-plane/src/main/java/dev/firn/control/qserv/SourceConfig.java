package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.transactions.sources.SourceOptions;
import dev.firn.control.transactions.sources.SourceSettings;
import java.util.List;

/** A database's ingest configuration, and the settings for sources that it stands for. */
final class SourceConfig {
  private static final String CERTIFICATES = "CAINFO_VAL";
  private static final String PROXY = "CURLOPT_PROXY";
  private static final List<String> NUMBERS =
      List.of(
          "ASYNC_PROC_LIMIT",
          "CONNECTTIMEOUT",
          "TIMEOUT",
          "LOW_SPEED_LIMIT",
          "LOW_SPEED_TIME",
          "SSL_VERIFYHOST",
          "SSL_VERIFYPEER");
  private static final List<String> PROXY_NUMBERS =
      List.of("CURLOPT_HTTPPROXYTUNNEL", "PROXY_SSL_VERIFYHOST", "PROXY_SSL_VERIFYPEER");
  private static final List<String> PROXY_TEXTS =
      List.of(PROXY, "CURLOPT_NOPROXY", "PROXY_CAPATH", "PROXY_CAINFO", "PROXY_CAINFO_VAL");
  private static final List<String> PATHS = List.of("CAPATH", "CAINFO");

  private SourceConfig() {}

  /** The keys that a request sets. Warns of those that will have no effect. */
  static ObjectNode read(Call call) {
    CallParameters given = call.parameters();
    if (!given.text(PROXY, "").isEmpty()) {
      throw CallParameters.invalid(
          PROXY + " cannot be honoured: Firn connects to sources directly");
    }
    ObjectNode set = Calls.JSON.createObjectNode();
    given.values().fieldNames().forEachRemaining(key -> readKey(call, key, set));
    return set;
  }

  private static void readKey(Call call, String key, ObjectNode set) {
    boolean forProxy = PROXY_NUMBERS.contains(key) || PROXY_TEXTS.contains(key);
    if (NUMBERS.contains(key) || PROXY_NUMBERS.contains(key)) {
      set.put(key, call.parameters().whole(key, 0, Integer.MAX_VALUE));
    } else if (forProxy || PATHS.contains(key) || key.equals(CERTIFICATES)) {
      String text = call.parameters().text(key);
      if (text.indexOf(0) >= 0) {
        throw CallParameters.mustBe(key, "text without NUL");
      }
      set.put(key, text);
    }
    if (set.path(key).asText().isEmpty()) {
      return;
    }
    if (forProxy) {
      call.warn(key + " has no effect: Firn uses no proxy");
    } else if (PATHS.contains(key)) {
      call.warn(key + " has no effect: Firn trusts the JVM's authorities, or " + CERTIFICATES);
    }
  }

  /** As in curl, 0 selects the default connect timeout, and a low speed needs both of its keys. */
  static SourceSettings.Settings toSettings(ObjectNode config) {
    SourceOptions defaults = SourceOptions.DEFAULT;
    int connect = config.path("CONNECTTIMEOUT").asInt();
    int lowSpeedTime = config.path("LOW_SPEED_TIME").asInt();
    int lowSpeed = lowSpeedTime == 0 ? 0 : config.path("LOW_SPEED_LIMIT").asInt();
    return new SourceSettings.Settings(
        config.path("ASYNC_PROC_LIMIT").asInt(),
        new SourceOptions(
            connect == 0 ? defaults.connectSeconds() : connect,
            config.path("TIMEOUT").asInt(),
            lowSpeed == 0 ? defaults.stallSeconds() : lowSpeedTime,
            lowSpeed,
            config.path("SSL_VERIFYHOST").asInt(1) != 0,
            config.path("SSL_VERIFYPEER").asInt(1) != 0,
            config.path(CERTIFICATES).asText()));
  }
}
