package dev.firn.cli.remote;

import dev.firn.cli.terminal.CommandFailure;
import java.util.Arrays;
import java.util.Locale;

/** For options whose enum is the server's: as a field's type, every command would load it. */
final class EnumOptions {
  private EnumOptions() {}

  static <E extends Enum<E>> E parse(String option, String text, Class<E> type) {
    E[] choices = type.getEnumConstants();
    for (E choice : choices) {
      if (choice.name().equalsIgnoreCase(text)) {
        return choice;
      }
    }
    throw new CommandFailure(
        "%s must be one of %s, not '%s'"
            .formatted(option, Arrays.toString(choices).toLowerCase(Locale.ROOT), text));
  }
}
