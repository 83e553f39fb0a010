import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listenOnLoopback } from "../../sandbox/http.js";
import { startProgram } from "../../sandbox/programs.js";

const START_MS = 100_000;

export async function freePort() {
  const { port, close } = await listenOnLoopback(createServer());
  close();
  return port;
}

/** A temporary folder and the servers that keep their files in it. */
export function serverFolder(name) {
  const path = mkdtempSync(join(tmpdir(), `oidc2aws-${name}-`));
  const servers = [];
  const start = (program, args, env) =>
    startProgram(program, args, { cwd: path, env: { PATH: process.env.PATH, HOME: path, ...env } });

  return {
    path,
    /** Runs a set-up step, and gives its output. */
    async run(program, args, env) {
      const { status, stdout, stderr } = await start(program, args, env).done;
      if (status !== 0) throw new Error(`${program} ended with ${status}:\n${stdout}${stderr}`);
      return stdout;
    },
    /** Starts a server, and waits until `url`, if given, answers. */
    async serve(program, args, { url, env } = {}) {
      const server = start(program, args, env);
      servers.push(server);
      const deadline = Date.now() + START_MS;
      while (url && !(await answers(url))) {
        const ended = servers.find(({ status }) => status !== undefined);
        if (ended || Date.now() > deadline) {
          throw new Error(`${program} did not start.\n${servers.map(logOf).join("\n")}`);
        }
        await sleep(100);
      }
      return server;
    },
    async close() {
      for (const { child } of servers) child.kill("SIGKILL");
      await Promise.allSettled(servers.map(({ done }) => done));
      rmSync(path, { recursive: true, force: true });
    },
  };
}

function logOf({ child, stdout, stderr }) {
  return `${child.spawnfile}: ${(stdout + stderr).slice(-3000)}`;
}

function answers(url) {
  return fetch(url, { redirect: "manual" }).then(
    () => true,
    () => false,
  );
}
