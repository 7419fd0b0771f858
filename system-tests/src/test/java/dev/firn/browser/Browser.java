package dev.firn.browser;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.awaitility.core.ConditionFactory;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** What a person does with the console, and what the browser saw meanwhile. */
public final class Browser implements AutoCloseable {
  private static final Path SCREENSHOTS = Path.of("target", "console-screenshots");
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int MAX_TABS = 40;

  private final ChromeDriver driver;
  private final Path downloads;

  public Browser(Path downloads) {
    this.downloads = downloads;
    this.driver = Chromium.start(downloads);
  }

  /** A wide, light window on a good network. */
  public void reset() {
    show(1200, 800, "light");
    limitNetwork(false, -1);
    block();
  }

  public void open(String url) {
    driver.get(url);
  }

  public String address() {
    return driver.getCurrentUrl();
  }

  public Object script(String body, Object... arguments) {
    return driver.executeScript(body, arguments);
  }

  /** The visible text of the elements, a line for each. */
  public String text(String selector) {
    return (String)
        script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('\\n')",
            selector);
  }

  /** Waits for the page to show all of the texts. */
  public void sees(String... texts) {
    seesIn("body", texts);
  }

  public void seesIn(String selector, String... texts) {
    patiently().untilAsserted(() -> assertThat(text(selector)).contains(texts));
  }

  /** Clicks the link or button that has this text or label. */
  public void click(String name) {
    By control =
        By.xpath(
            "//*[self::a or self::button or self::summary][.='%s'] | //*[@aria-label='%s']"
                .formatted(name, name));
    patiently()
        .ignoreExceptionsInstanceOf(WebDriverException.class)
        .untilAsserted(() -> driver.findElement(control).click());
  }

  /** Presses Tab until the focus is on the control that has this text, label or id. */
  public void tabTo(String name) {
    String names =
        "const e = document.activeElement; return [e.innerText, e.ariaLabel,"
            + " e.id].includes(arguments[0])";
    for (int presses = 0; !(Boolean) script(names, name); presses++) {
      assertThat(presses).as("Presses of Tab to reach " + name).isLessThan(MAX_TABS);
      type(Keys.TAB);
    }
  }

  /** Types wherever the focus is. */
  public void type(CharSequence... keys) {
    new Actions(driver).sendKeys(keys).perform();
  }

  /** Replaces the text of a field. */
  public void fill(String id, CharSequence... keys) {
    WebElement field = driver.findElement(By.id(id));
    field.clear();
    field.sendKeys(keys);
  }

  /** Drags the mouse between two shares of an element's width. */
  public void dragAcross(String selector, double from, double to) {
    WebElement element = driver.findElement(By.cssSelector(selector));
    int width = element.getSize().getWidth();
    new Actions(driver, Duration.ZERO)
        .moveToElement(element, (int) (width * (from - 0.5)), 0)
        .clickAndHold()
        .moveByOffset((int) (width * (to - from)), 0)
        .release()
        .perform();
  }

  public void confirm() {
    driver.switchTo().alert().accept();
  }

  /** Drags a file from outside the browser onto the page. */
  public void drop(Path file) {
    Map<String, Object> data =
        Map.of("items", List.of(), "files", List.of(file.toString()), "dragOperationsMask", 1);
    for (String type : List.of("dragEnter", "dragOver", "drop")) {
      driver.executeCdpCommand(
          "Input.dispatchDragEvent", Map.of("type", type, "x", 300, "y", 300, "data", data));
    }
  }

  public String downloaded(String name) throws IOException {
    Path file = downloads.resolve(name);
    patiently().until(() -> Files.exists(file) && Files.size(file) > 0);
    return Files.readString(file);
  }

  public void show(int width, int height, String colorScheme) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", colorScheme))));
  }

  /** A rate of -1 is no limit. */
  public void limitNetwork(boolean offline, int uploadBytesPerSecond) {
    driver.executeCdpCommand(
        "Network.emulateNetworkConditions",
        Map.of(
            "offline",
            offline,
            "latency",
            0,
            "downloadThroughput",
            -1,
            "uploadThroughput",
            uploadBytesPerSecond));
  }

  /** Fails the requests whose URL matches one of the patterns, and no others. */
  public void block(String... patterns) {
    driver.executeCdpCommand("Network.setBlockedURLs", Map.of("urls", List.of(patterns)));
  }

  /** Saves a picture once the page has loaded, and checks that the page fits the window's width. */
  public void screenshot(String name) throws IOException {
    patiently().until(() -> text(".loading").isEmpty());
    Files.createDirectories(SCREENSHOTS);
    Files.write(SCREENSHOTS.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
    assertThat(script("return document.documentElement.scrollWidth <= innerWidth"))
        .as(name + " fits")
        .isEqualTo(true);
  }

  /** Script errors and policy violations since the last call. A failed request is neither. */
  public List<String> complaints() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .filter(entry -> entry.getLevel().intValue() >= Level.WARNING.intValue())
        .map(LogEntry::getMessage)
        .filter(message -> !message.matches("(?s)\\S+/api/v1/\\S+ - Failed to load resource.*"))
        .toList();
  }

  /** The network requests since the last call, as sent: without fragments. */
  public List<URI> requests() throws IOException {
    List<URI> urls = new ArrayList<>();
    for (LogEntry entry : driver.manage().logs().get(LogType.PERFORMANCE)) {
      JsonNode event = JSON.readTree(entry.getMessage()).path("message");
      String url = event.at("/params/request/url").asText();
      if (event.path("method").asText().equals("Network.requestWillBeSent")
          && url.startsWith("http")) {
        urls.add(URI.create(url));
      }
    }
    return urls;
  }

  public static ConditionFactory patiently() {
    return await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(50))
        .atMost(Duration.ofSeconds(60));
  }

  @Override
  public void close() {
    driver.quit();
  }
}
