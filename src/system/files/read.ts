import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import type { Input } from "../terminal/stdio.ts";

const CHUNK_BYTES = 64 * 1024;

/** Reads a file, or returns undefined if it is missing or unreadable. */
export function readIfPossible(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** Reads a file, or returns undefined if it is over `limit`. Counts bytes read, which bounds pipes and devices too. */
export function readAtMost(path: string, limit: number): Buffer | undefined {
  const fd = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(fd, chunk, 0, CHUNK_BYTES, null);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(fd);
  }
}

/** Reads an input to its end, or returns undefined if it is over `limit` bytes. */
export async function readInputAtMost(input: Input, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of input.chunks()) {
    total += chunk.length;
    if (total > limit) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
