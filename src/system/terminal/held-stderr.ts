import type { Stdio } from "./stdio.ts";

export interface HeldStderr {
  stderr: Stdio["stderr"];
  /** Writes the held messages. For a failure, which has no result that they could corrupt. */
  release(): void;
}

/**
 * Holds messages back if stderr and stdout are the same pipe. The C++ SDK (AWSCredentialsProvider.cpp) runs us with
 * `2>&1`, and logs the whole output, keys included, unless it is valid JSON.
 */
export function holdStderrIfJoined(stderr: Stdio["stderr"]): HeldStderr {
  let held = "";
  const write = (text: string): void => {
    if (stderr.sharesStdoutPipe()) held += text;
    else stderr.write(text);
  };
  return { stderr: { ...stderr, write }, release: () => stderr.write(held) };
}
