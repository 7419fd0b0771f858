package dev.firn.benchmark.load;

import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** The load generator's few blocking threads. */
public final class Threads {
  /** Work for one thread. */
  public interface Task {
    void run() throws Exception;
  }

  /** Work for one of many numbered things. */
  public interface NumberedTask {
    void run(int number) throws Exception;
  }

  private Threads() {}

  /** Runs the task for each number below {@code count}, on so many threads. */
  public static void forEach(int count, int threads, NumberedTask task)
      throws InterruptedException, ExecutionException {
    AtomicInteger next = new AtomicInteger();
    runAll(
        Collections.nCopies(
            threads,
            () -> {
              for (int number; (number = next.getAndIncrement()) < count; ) {
                task.run(number);
              }
            }));
  }

  /** Gives each task a thread and waits for all. The first failure interrupts the others. */
  public static void runAll(List<Task> tasks) throws InterruptedException, ExecutionException {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      CompletionService<Task> finished = new ExecutorCompletionService<>(threads);
      tasks.stream().map(Threads::callable).forEach(finished::submit);
      for (int i = 0; i < tasks.size(); i++) {
        finished.take().get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  public static void sleepUntil(long nanoTime) throws InterruptedException {
    TimeUnit.NANOSECONDS.sleep(nanoTime - System.nanoTime());
  }

  private static Callable<Task> callable(Task task) {
    return () -> {
      task.run();
      return task;
    };
  }
}
