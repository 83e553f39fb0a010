import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, inject } from "vitest";
import { isWine, windowsPath, wineEnv } from "./wine.js";

export const DRIVE = inject("drive");

/** A path from the root of the test's drive, as Windows programs name it. */
export const onDrive = (...parts) => windowsPath(DRIVE, join(DRIVE, ...parts));

export const NODE = onDrive("Program Files", "nodejs", "node.exe");

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const agentArgs = [onDrive("kit", "agent.cjs"), String(server.address().port)];
const agent = isWine
  ? spawn("wine", [NODE, ...agentArgs], { cwd: DRIVE, env: wineEnv(DRIVE), stdio: "ignore" })
  : spawn(NODE, agentArgs, { cwd: DRIVE, stdio: "ignore" });
const agentEnded = once(agent, "exit");
const connection = await Promise.race([once(server, "connection"), agentEnded.then(() => undefined)]);
server.close();
if (!connection) throw new Error(`${NODE} did not start.`);
const [socket] = connection;

const waiting = new Map();
createInterface({ input: socket }).on("line", (line) => {
  const { id, ...result } = JSON.parse(line);
  waiting.get(id)(result);
});
afterAll(async () => {
  socket.end();
  await agentEnded;
});

/**
 * Starts a program on Windows. `options` are those of `spawn`, and `unread` names a pipe to close at once.
 * `done` resolves to its status, stdout and stderr.
 */
export function startOnWindows(program, args, options) {
  const id = waiting.size;
  const send = (request) => socket.write(`${JSON.stringify({ id, ...request })}\n`);
  const done = new Promise((resolve) => waiting.set(id, resolve));
  send({ program, args, options });
  return { done, kill: () => send({ kill: true }) };
}
