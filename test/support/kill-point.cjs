// Preloaded into the command: SIGKILL just before its KILL_POINT-th step on disk, or half-way through a write.
const fs = require("node:fs");

let steps = 0;
for (const name of ["mkdirSync", "writeFileSync", "fsyncSync", "renameSync", "rmSync"]) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (++steps !== Number(process.env.KILL_POINT)) return original(...args);
    if (name === "writeFileSync") original(args[0], args[1].slice(0, args[1].length / 2));
    process.kill(process.pid, "SIGKILL");
  };
}
