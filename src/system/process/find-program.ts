import { accessSync, constants, statSync } from "node:fs";
import { pathsOf } from "../files/paths.ts";
import type { Machine } from "../host.ts";

/** Lists the paths that a PATH search for `program` would try, in order. */
export function programCandidates(program: string, { env, platform }: Machine): string[] {
  const paths = pathsOf(platform);
  const extensions = platform === "win32" ? ["", ...(env.PATHEXT ?? ".COM;.EXE;.BAT;.CMD").split(";")] : [""];
  const isPath = paths.basename(program) !== program;
  const stems = isPath ? [program] : (env.PATH ?? "").split(paths.delimiter).map((dir) => paths.join(dir, program));
  return stems.flatMap((stem) => extensions.map((extension) => stem + extension));
}

export function isRunnable(program: string, machine: Machine): boolean {
  return programCandidates(program, machine).some((path) => {
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}
