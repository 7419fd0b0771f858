package dev.firn.faults;

import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** The kinds of fault. Each is over when {@link Injector#inject} returns. */
public enum Fault {
  KILL_TASK_MANAGER,
  KILL_JOB_MANAGER,
  KILL_CONTROL_PLANE,
  KILL_KAFKA,
  KILL_POSTGRES,
  FREEZE_TASK_MANAGER,
  FREEZE_JOB_MANAGER,
  FREEZE_CONTROL_PLANE,
  FAIL_STORE,
  STALL_STORE,
  CUT_COMMIT,
  SECOND_JOB;

  /**
   * Deals the faults into rounds, from shuffled packs of every kind. A round never spans two packs,
   * so it freezes at most one process of a pair.
   */
  static List<List<Fault>> deal(Random random, int count, int atOnce) {
    List<List<Fault>> rounds = new ArrayList<>();
    for (int left = count; left > 0; left -= values().length) {
      List<Fault> pack = Arrays.asList(values());
      Collections.shuffle(pack, random);
      rounds.addAll(Lists.partition(pack.subList(0, Math.min(left, pack.size())), atOnce));
    }
    return rounds;
  }
}
