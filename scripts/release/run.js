import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs a program, and resolves to its output. If it fails, the error has what it wrote to stderr. */
export async function run(program, args, options) {
  return (await promisify(execFile)(program, args, options)).stdout;
}
