/**
 * Repeats work, a second after the last has finished, while the tab is visible.
 * Pages poll since a browser has six connections for a host, and each stream of
 * events would keep one.
 * @param {AbortSignal} signal
 * @param {() => Promise<unknown>} work It shows its own failures.
 */
export async function poll(signal, work) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    if (signal.aborted) return;
    if (!document.hidden) await work();
  }
}
