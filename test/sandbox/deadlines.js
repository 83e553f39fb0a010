// While a command runs in this process, its deadlines pass only when a test advances the clock. A busy machine then
// cannot make one pass, and no test has to wait for one. Shorter timers, which poll and back off, run in real time.
const MIN_DEADLINE_MS = 4000;
const NEVER_MS = 2 ** 31 - 1;

/** The time that is left and the callback, by timer. */
const held = new Map();

/** Replaces the global `setTimeout`, and returns a function that puts it back. */
export function holdDeadlines() {
  const { setTimeout, clearTimeout } = globalThis;
  globalThis.setTimeout = (callback, ms, ...args) => {
    if (!(ms >= MIN_DEADLINE_MS)) return setTimeout(callback, ms, ...args);
    const timer = setTimeout(() => {}, NEVER_MS).unref();
    held.set(timer, { leftMs: ms, fire: () => callback(...args) });
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    held.delete(timer);
    clearTimeout(timer);
  };
  return () => {
    Object.assign(globalThis, { setTimeout, clearTimeout });
    for (const timer of held.keys()) clearTimeout(timer);
    held.clear();
  };
}

/** Fires the deadlines that fall within the next `ms`, earliest first. */
export function advanceDeadlines(ms) {
  for (const [timer, deadline] of [...held].sort(([, a], [, b]) => a.leftMs - b.leftMs)) {
    deadline.leftMs -= ms;
    if (deadline.leftMs > 0 || !held.has(timer)) continue;
    clearTimeout(timer);
    deadline.fire();
  }
}
