import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, inject } from "vitest";
import { isWine, windowsPath, wineEnv } from "./wine.js";

export const DRIVE = inject("drive");

/** A path from the root of the test's drive, as Windows programs name it. */
export const onDrive = (...parts) => windowsPath(DRIVE, join(DRIVE, ...parts));

export const NODE = onDrive("Program Files", "nodejs", "node.exe");

const waiting = new Map();
let agent;

/** `ended` resolves to the error for the programs that the agent leaves unfinished. */
async function startAgent() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  const log = join(DRIVE, `agent-${port}.log`);
  const stderr = openSync(log, "w");
  const args = [onDrive("kit", "agent.cjs"), String(port)];
  const options = { cwd: DRIVE, stdio: ["ignore", "ignore", stderr] };
  const child = isWine
    ? spawn("wine", [NODE, ...args], { ...options, env: wineEnv(DRIVE) })
    : spawn(NODE, args, options);
  closeSync(stderr);
  const ended = once(child, "exit").then(([status, signal]) => {
    return new Error(
      `The agent that starts programs on Windows ended with ${signal ?? status}.\n${readFileSync(log, "utf8")}`,
    );
  });
  const [socket] = await unlessEnded(ended, once(server, "connection")).finally(() => server.close());
  createInterface({ input: socket })
    .on("line", (line) => {
      const { id, ...result } = JSON.parse(line);
      waiting.get(id)(result);
    })
    .on("error", () => child.kill());
  return { socket, ended };
}

const unlessEnded = (ended, work) => Promise.race([work, ended.then((error) => Promise.reject(error))]);

beforeAll(async () => {
  agent = await startAgent();
});
afterAll(async () => {
  agent?.socket.end();
  await agent?.ended;
});

/**
 * Starts a program on Windows. `options` are those of `spawn`, and `unread` names a pipe to close at once.
 * `done` resolves to its status, stdout and stderr.
 */
export function startOnWindows(program, args, options) {
  const { socket, ended } = agent;
  const id = waiting.size;
  const send = (request) => socket.write(`${JSON.stringify({ id, ...request })}\n`);
  const done = unlessEnded(ended, new Promise((resolve) => waiting.set(id, resolve)));
  // The test may come to await it only later.
  done.catch(() => {});
  send({ program, args, options });
  return { done, kill: () => send({ kill: true }) };
}
