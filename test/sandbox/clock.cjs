// Moves this process's Date. Preloaded into the command, so that the product needs no switch: SANDBOX_CLOCK_OFFSET_MS
// is a fixed offset, and SANDBOX_CLOCK_FILE names a file with one that may change while the process runs.
const RealDate = Date;
let readOffsetMs = () => 0;

const now = () => RealDate.now() + readOffsetMs();
const ShiftedDate = new Proxy(RealDate, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
  get: (target, name) => (name === "now" ? now : target[name]),
});

exports.setClockOffset = (ms) => {
  readOffsetMs = () => ms;
  globalThis.Date = ms === 0 ? RealDate : ShiftedDate;
};

const { SANDBOX_CLOCK_FILE, SANDBOX_CLOCK_OFFSET_MS } = process.env;
if (SANDBOX_CLOCK_FILE) {
  const { readFileSync } = require("node:fs");
  readOffsetMs = () => Number(readFileSync(SANDBOX_CLOCK_FILE, "utf8"));
  globalThis.Date = ShiftedDate;
} else if (SANDBOX_CLOCK_OFFSET_MS) {
  exports.setClockOffset(Number(SANDBOX_CLOCK_OFFSET_MS));
}
