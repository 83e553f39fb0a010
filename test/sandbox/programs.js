import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The path of a system program, or nothing. A Python version manager's shim does not work in another home. */
export function findProgram(name) {
  const folders = process.env.PATH.split(delimiter).filter((folder) => !/[/\\]shims$/.test(folder));
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/**
 * Starts a program. `stdout` and `stderr` grow as it runs, and `done` resolves to the same object at its end.
 * `input`, if given, is the whole of its stdin.
 */
export function startProgram(program, args, { input, ...options } = {}) {
  const child = spawn(program, args, { stdio: "pipe", ...options });
  const running = { child, stdout: "", stderr: "" };
  child.stdin?.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  for (const name of ["stdout", "stderr"]) {
    child[name]?.setEncoding("utf8").on("data", (chunk) => {
      running[name] += chunk;
    });
  }
  running.done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => resolve(Object.assign(running, { status, signal })));
  });
  return running;
}

/** The variables that make Node and the standalone executable run `scripts` first. */
export function preloading(scripts) {
  return {
    NODE_OPTIONS: scripts.map((script) => `--require ${JSON.stringify(script)}`).join(" "),
    BUN_OPTIONS: scripts.map((script) => `--preload ${script.replace(/[ \\'"]/g, "\\$&")}`).join(" "),
  };
}
