// The suite's global set-up: a drive with Node in "Program Files", and the clients beside it.
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { networkInterfaces, tmpdir } from "node:os";
import { join } from "node:path";
import { isWine, startWine, stopWine } from "./wine.js";

export default function setUp({ provide }) {
  const kit = join(process.env.WINDOWS_SUITE_FOLDER ?? "", "kit");
  if (!existsSync(join(kit, "node.exe"))) {
    throw new Error(
      "Run .ci/windows, or set WINDOWS_SUITE_FOLDER to a folder that test/windows/prepare.js has filled.",
    );
  }
  const addresses = Object.values(networkInterfaces()).flat();
  if (isWine && addresses.some(({ internal }) => !internal)) {
    throw new Error("Under Wine the suite runs in a network namespace that has only loopback. Run .ci/windows.");
  }

  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "oidc2aws-windows-")));
  const drive = isWine ? startWine(folder) : folder;
  cpSync(kit, join(drive, "kit"), { recursive: true });
  for (const script of ["agent.cjs", "../../sandbox/opener.cjs", "../../sandbox/clock.cjs"]) {
    copyFileSync(new URL(script, import.meta.url), join(drive, "kit", script.split("/").at(-1)));
  }
  mkdirSync(join(drive, "Program Files", "nodejs"), { recursive: true });
  copyFileSync(join(kit, "node.exe"), join(drive, "Program Files", "nodejs", "node.exe"));
  provide("drive", drive);

  return async () => {
    if (isWine) await stopWine(drive);
    await rm(folder, { recursive: true, force: true, maxRetries: 10 });
  };
}
