// Keeps requests from piling up.

/**
 * Makes a task run one at a time. Calls that come while it runs make it run once more, so its
 * requests arrive in order, and a slow link skips to the latest.
 * @param {() => Promise<void>} task
 * @param {() => void} [onIdle]  called when no run is left to make
 */
export function coalesced(task, onIdle) {
  let running = false;
  let due = false;
  return async () => {
    due = true;
    if (running) return;
    running = true;
    while (due) {
      due = false;
      await task();
    }
    running = false;
    onIdle?.();
  };
}
