// All that the suite does differently under Wine starts from here.
import { execFile, execFileSync } from "node:child_process";
import { dirname, join, win32 } from "node:path";
import { promisify } from "node:util";

export const isWine = process.platform !== "win32";

/** Wine makes its account from the Unix user's name. */
export const ACCOUNT = "José Müller";

/** Without the Unix environment, which Wine would pass on: $SHELL, for one, changes what the command prints. */
export function wineEnv(drive) {
  return {
    PATH: process.env.PATH,
    HOME: dirname(drive),
    USER: ACCOUNT,
    LANG: "C.UTF-8",
    WINEPREFIX: dirname(drive),
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml=",
  };
}

/** Makes a new Windows in `prefix`, and returns the folder that is its C: drive. */
export function startWine(prefix) {
  const drive = join(prefix, "drive_c");
  const run = (program, ...args) => execFileSync(program, args, { env: wineEnv(drive), stdio: "ignore" });
  // It stays up between programs, since each start takes seconds.
  run("wineserver", "--persistent");
  run("wineboot", "--init");
  run("winecfg", "-v", "win10");
  return drive;
}

export async function stopWine(drive) {
  for (const flag of ["--kill", "--wait"]) await promisify(execFile)("wineserver", [flag], { env: wineEnv(drive) });
}

/** A file under `drive`, as Windows programs name it. */
export function windowsPath(drive, path) {
  return isWine ? win32.join("C:\\", path.slice(drive.length)) : path;
}
