import { closeSync, fstatSync, openSync, writeSync } from "node:fs";
import { systemCode } from "../../errors.ts";

export interface Input {
  isTerminal(): boolean;
  chunks(): AsyncIterable<Buffer>;
}

export interface Output {
  isTerminal(): boolean;
  /** Returns the terminal's width, or undefined if this is not a terminal. */
  columns(): number | undefined;
  write(text: string): void;
}

export interface Stdio {
  readonly stdin: Input;
  readonly stdout: Output & {
    /** Ends the output, so that its reader can go on while this process runs. */
    close(): void;
  };
  readonly stderr: Output & {
    /** Tells whether stderr and stdout are the same pipe, as after `2>&1`. */
    sharesStdoutPipe(): boolean;
  };
}

const STDIN = 0;
const STDOUT = 1;
const STDERR = 2;

export const processStdio: Stdio = {
  stdin: { isTerminal: () => isTerminal(STDIN), chunks: () => process.stdin },
  stdout: {
    isTerminal: () => isTerminal(STDOUT),
    write: (text) => writeAll(STDOUT, text),
    columns: () => (isTerminal(STDOUT) ? process.stdout.columns || undefined : undefined),
    close() {
      closeSync(STDOUT);
      // Takes the freed descriptor, so that no file opened later becomes stdout.
      openSync("/dev/null", "w");
    },
  },
  stderr: {
    isTerminal: () => isTerminal(STDERR),
    write: (text) => writeAll(STDERR, text),
    columns: () => (isTerminal(STDERR) ? process.stderr.columns || undefined : undefined),
    sharesStdoutPipe,
  },
};

/** Writes straight to a descriptor, because `process.stdout` would load Node's streams on every cache hit. */
export function writeAll(fd: number, text: string): void {
  const isWindows = process.platform === "win32";
  // A Windows console shows UTF-8 only through the stream, which is synchronous there.
  if (isWindows && fd <= STDERR && isDevice(fd)) {
    const stream = fd === STDOUT ? process.stdout : process.stderr;
    if (stream.listenerCount("error") === 0) stream.on("error", () => {});
    stream.write(text);
    return;
  }
  // Windows pipes block, and the error code for one without a reader depends on the Node version.
  const readerHasLeft = isWindows ? ["EPIPE", "EOF", "EAGAIN"] : ["EPIPE"];
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      const code = systemCode(error);
      // Ignore a closed pipe and a failed message. Throw only if a result on stdout would be lost.
      if (readerHasLeft.includes(code) || (code !== "EAGAIN" && fd !== STDOUT)) return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

function isTerminal(fd: number): boolean {
  return process.getBuiltinModule("node:tty").isatty(fd);
}

function sharesStdoutPipe(): boolean {
  try {
    const [out, err] = [fstatSync(STDOUT, { bigint: true }), fstatSync(STDERR, { bigint: true })];
    return (
      [out, err].every((stats) => stats.isFIFO() || stats.isSocket()) && out.dev === err.dev && out.ino === err.ino
    );
  } catch {
    return false;
  }
}

function isDevice(fd: number): boolean {
  try {
    return fstatSync(fd).isCharacterDevice();
  } catch {
    return false;
  }
}
