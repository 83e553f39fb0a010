import { stripVTControlCharacters } from "node:util";
import { expect } from "vitest";
import { shellWord } from "./harness.js";

export const CTRL_C = "\x03";
export const ENTER = "\r";
export const DOWN = "\x1b[B";

/** Runs a command on a real pseudo-terminal, by way of `script`. */
export function inTerminal(sandbox, words, { env } = {}) {
  const line = `stty cols 400 rows 50; exec ${words.map(shellWord).join(" ")}`;
  const running = sandbox.startProgram("script", ["-qefc", line, "/dev/null"], {
    env: { TERM: "xterm", SHELL: "/bin/sh", ...env },
  });
  const screen = () => stripVTControlCharacters(running.stdout);
  return {
    screen,
    type: (keys) => running.child.stdin.write(keys),
    /** Waits for the pattern, and gives its match. */
    async sees(pattern) {
      await expect.poll(screen).toMatch(pattern);
      return screen().match(pattern);
    },
    done: running.done,
  };
}
