// Moves this process's Date. Preloaded into the command with SANDBOX_CLOCK_OFFSET_MS, so that the product needs no switch.
const RealDate = Date;
let offsetMs = 0;

const ShiftedDate = new Proxy(RealDate, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [RealDate.now() + offsetMs], newTarget),
  get: (target, name) => (name === "now" ? () => RealDate.now() + offsetMs : target[name]),
});

exports.setClockOffset = (ms) => {
  offsetMs = ms;
  globalThis.Date = ms === 0 ? RealDate : ShiftedDate;
};

if (process.env.SANDBOX_CLOCK_OFFSET_MS) exports.setClockOffset(Number(process.env.SANDBOX_CLOCK_OFFSET_MS));
