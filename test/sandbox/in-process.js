import { createRequire } from "node:module";
import { Readable } from "node:stream";
import { holdDeadlines } from "./deadlines.js";

const require = createRequire(import.meta.url);
const NO_TERMINAL = { isPresent: () => false, write: () => false };

/** The runs that have not ended, oldest first. */
const runs = new Set();
let restoreProcess;

/**
 * Starts the built command inside this process, with pipes and no terminal. Returns what `startProgram` does, less
 * `child`. As for the library, logins and refreshes happen here too, not in a worker.
 */
export function startInProcess(args, { env: variables, cwd, input = "", ...others }) {
  if (Object.keys(others).length > 0) throw new Error(`Only a spawned command takes ${Object.keys(others)}.`);
  const env = Object.fromEntries(Object.entries(variables).filter(([, value]) => value !== undefined));
  const running = { stdout: "", stderr: "" };
  const output = (name) => ({
    isTerminal: () => false,
    write(text) {
      running[name] += text;
    },
  });
  const startedAt = performance.now();
  const hostProcess = {
    env,
    platform: process.platform,
    isCommand: false,
    terminal: NO_TERMINAL,
    uptimeMs: () => performance.now() - startedAt,
    stdin: { isTerminal: () => false, chunks: () => Readable.from([Buffer.from(input)]) },
    stdout: { ...output("stdout"), columns: () => undefined, close() {} },
    stderr: { ...output("stderr"), columns: () => undefined, sharesStdoutPipe: () => false },
  };

  const run = { env, cwd };
  runs.add(run);
  adoptNewestRun();
  running.done = require("../../dist/cli.cjs")
    .main(args, hostProcess)
    .then((status) => Object.assign(running, { status, signal: null }))
    .finally(() => {
      if (runs.delete(run)) adoptNewestRun();
    });
  return running;
}

/** Gives the process back to the tests, even if a failed test left a command running. */
export function abandonRuns() {
  runs.clear();
  adoptNewestRun();
}

/** Sets the process's environment and working directory to the newest run's, for the SDK and programs that it starts. */
function adoptNewestRun() {
  const run = [...runs].at(-1);
  if (!run) {
    restoreProcess?.();
    restoreProcess = undefined;
    return;
  }
  restoreProcess ??= borrowProcess();
  process.env = run.env;
  process.chdir(run.cwd);
}

function borrowProcess() {
  const { env } = process;
  const cwd = process.cwd();
  const releaseDeadlines = holdDeadlines();
  return () => {
    process.env = env;
    process.chdir(cwd);
    releaseDeadlines();
  };
}
