import { fstatSync } from "node:fs";
import { STDERR, STDOUT, writeAll } from "./stdio.ts";

export interface HeldStderr {
  write(text: string): void;
  /** For a failure, which has no result to spoil. */
  release(): void;
}

/**
 * Keeps messages back where they would land in the result. The C++ SDK runs the helper with `2>&1`, and logs all that
 * it got, keys included, unless that is JSON alone.
 */
export function holdStderrIfJoined(): HeldStderr {
  let held = "";
  return {
    write(text) {
      if (isJoined()) held += text;
      else writeAll(STDERR, text);
    },
    release: () => writeAll(STDERR, held),
  };
}

function isJoined(): boolean {
  try {
    const [out, err] = [fstatSync(STDOUT, { bigint: true }), fstatSync(STDERR, { bigint: true })];
    return (
      [out, err].every((stats) => stats.isFIFO() || stats.isSocket()) && out.dev === err.dev && out.ino === err.ino
    );
  } catch {
    return false;
  }
}
