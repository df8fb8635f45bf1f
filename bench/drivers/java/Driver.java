import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Speaks the protocol of the Go package driver for a peer whose parsed requests are Q and whose
 * results are R.
 */
abstract class Driver<Q, R> {
  /** Loads policy files, which are all roots. */
  abstract void load(List<Path> policies) throws Exception;

  abstract Q parse(String request) throws Exception;

  abstract R decide(Q request) throws Exception;

  /** Returns the decision, and then the identifiers of the obligations. */
  abstract List<String> outcome(R result);

  /** Takes an XML Request to an XML Response. */
  abstract String respond(String request) throws Exception;

  private interface Step<T> {
    T on(int request) throws Exception;
  }

  private static final class Job {
    int length;
    /** Each run starts where the last one stopped. */
    int next;

    Step<Object> run;
    Step<String> answer;
  }

  /** Receives every result, so that the compiler cannot drop the work. */
  static Object sink;

  final void serve(Path workload) throws Exception {
    Map<String, Job> jobs = new HashMap<>();
    var commands = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = commands.readLine()) != null; ) {
      String[] words = line.split(" ");
      if (words.length > 1 && !jobs.containsKey(words[1])) {
        jobs.put(words[1], prepare(words[1], Files.readAllLines(workload.resolve("requests.xml"))));
        // No run should pay for moving the requests to the old generation.
        System.gc();
      }
      switch (words[0]) {
        case "load" -> timeLoad(workload.resolve("policies"));
        case "answer" -> answer(jobs.get(words[1]), Integer.parseInt(words[2]));
        case "run" -> run(jobs.get(words[1]), Long.parseLong(words[2]));
        default -> throw new IllegalArgumentException("unknown command: " + line);
      }
    }
  }

  private Job prepare(String form, List<String> bodies) throws Exception {
    var job = new Job();
    job.length = bodies.size();
    if (form.equals("xml")) {
      job.run = i -> respond(bodies.get(i));
      job.answer = i -> respond(bodies.get(i)).replaceAll("[\r\n]", " ");
      return job;
    }
    List<Q> requests = new ArrayList<>();
    for (String body : bodies) {
      requests.add(parse(body));
    }
    job.run = i -> decide(requests.get(i));
    job.answer = i -> String.join(" ", outcome(decide(requests.get(i))));
    return job;
  }

  private void timeLoad(Path folder) throws Exception {
    long before = liveHeap();
    long start = System.nanoTime();
    try (var files = Files.list(folder)) {
      load(files.sorted().toList());
    }
    long took = System.nanoTime() - start;
    System.out.println(took + " " + (liveHeap() - before));
  }

  private static long liveHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private static void answer(Job job, int count) throws Exception {
    for (int i = 0; i < count; i++) {
      System.out.println(job.answer.on(i));
    }
  }

  private static void run(Job job, long limit) throws Exception {
    long start = System.nanoTime();
    long count = 0;
    long elapsed = 0;
    for (int batch = 1; elapsed < limit; batch *= elapsed < limit / 500 ? 2 : 1) {
      runBatch(job, batch);
      count += batch;
      elapsed = System.nanoTime() - start;
    }
    System.out.println(count + " " + elapsed + " 0");
  }

  private static void runBatch(Job job, int size) throws Exception {
    for (int i = 0; i < size; i++) {
      sink = job.run.on(job.next);
      if (++job.next == job.length) {
        job.next = 0;
      }
    }
  }
}
