// A fresh clone has no dependencies, and a global install from git runs `prepare` without them.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("../", import.meta.url);
const { dependencies, devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));
const isInstalled = (name) => existsSync(new URL(`node_modules/${name}/package.json`, root));

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // The flags undo what an outer `npm install --global` or `npm pack --dry-run` passes down.
  const flags = "--global=false --prefix=. --dry-run=false --include=dev --include=optional --ignore-scripts";
  execSync(`npm ci ${flags} --no-audit --no-fund --loglevel=error`, { cwd: root, stdio: ["ignore", 2, 2] });
}
