import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startProgram } from "../../sandbox/programs.js";

const START_MS = 120_000;

// The network is the suite's own, and the system never hands out ports this low, so each test file can have a range.
let lastPort = 20_000 + 200 * Number(process.env.VITEST_WORKER_ID ?? 0);

/** For a server that has to be told its port. */
export function unusedPort() {
  return ++lastPort;
}

/** A temporary folder and the servers that keep their files in it. */
export function serverFolder(name) {
  const path = mkdtempSync(join(tmpdir(), `oidc2aws-${name}-`));
  const started = [];
  const servers = [];

  function start(program, args, env) {
    const options = { cwd: path, detached: true, env: { PATH: process.env.PATH, HOME: path, ...env } };
    started.push(startProgram(program, args, options));
    return started.at(-1);
  }

  async function close() {
    for (const { child } of started.filter(({ status }) => status === undefined)) killGroup(child);
    await Promise.allSettled(started.map(({ done }) => done));
    rmSync(path, { recursive: true, force: true });
  }

  async function giveUp(message) {
    await close();
    throw new Error(message);
  }

  return {
    path,
    close,
    /** Runs a set-up step to its end. */
    async run(program, args, env) {
      const step = await start(program, args, env).done;
      if (step.status !== 0) await giveUp(logOf(step));
    },
    /** Starts a server, and waits until `url`, if given, answers. */
    async serve(program, args, { url, env } = {}) {
      servers.push(start(program, args, env));
      const deadline = Date.now() + START_MS;
      while (url) {
        const response = await fetch(url).catch(() => undefined);
        if (response?.ok) return;
        // Keycloak answers 503 until it has set up its database.
        const isRefused = response && response.status !== 503;
        if (isRefused || servers.some(({ status }) => status !== undefined) || Date.now() > deadline) {
          await giveUp(`${program} did not start.\n${servers.map(logOf).join("\n")}`);
        }
        await sleep(100);
      }
    },
  };
}

/** Also ends what a start script has started, as Keycloak's does. */
function killGroup({ pid }) {
  try {
    process.kill(-pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

function logOf({ child, stdout, stderr }) {
  return `${child.spawnfile}: ${(stdout + stderr).slice(-3000)}`;
}
