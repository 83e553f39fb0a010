import type { Stdio } from "./stdio.ts";

export interface HeldStderr {
  stderr: Stdio["stderr"];
  /** For a failure, which has no result to spoil. */
  release(): void;
}

/**
 * Keeps messages back where they would land in the result. The C++ SDK runs the helper with `2>&1`, and logs all that
 * it got, keys included, unless that is JSON alone.
 */
export function holdStderrIfJoined(stderr: Stdio["stderr"]): HeldStderr {
  let held = "";
  const write = (text: string): void => {
    if (stderr.sharesStdoutPipe()) held += text;
    else stderr.write(text);
  };
  return { stderr: { ...stderr, write }, release: () => stderr.write(held) };
}
