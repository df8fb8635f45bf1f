/**
 * Repeats work, a second after the last has finished, while the tab is visible.
 * Pages poll instead of streaming events because a browser allows only six connections
 * to a host, and each stream would hold one.
 * @param {AbortSignal} signal
 * @param {() => Promise<unknown>} work Must handle its own errors.
 */
export async function poll(signal, work) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    if (signal.aborted) return;
    if (!document.hidden) await work();
  }
}
