import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Returns the environment in which a user would start npm: without the settings that an outer `npm run` passes down. */
export function userEnvironment() {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache)$)/.test(name)),
  );
}

export function npm(args, cwd) {
  return execFileSync("npm", [...args, "--no-audit", "--no-fund", "--prefer-offline"], {
    cwd,
    env: userEnvironment(),
    encoding: "utf8",
    stdio: "pipe",
  });
}

/** A git repository of the working tree's files, without dependencies or a build. */
export function copyOfCheckout(folder) {
  const git = (args, cwd) => execFileSync("git", args, { cwd, encoding: "utf8", stdio: "pipe" });
  const checkout = join(folder, "checkout");
  git(["init", checkout]);
  git([`--work-tree=${ROOT}`, `--git-dir=${join(checkout, ".git")}`, "add", "--all"], ROOT);
  git(
    ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "-m", "Snapshot"],
    checkout,
  );
  git(["checkout", "--", "."], checkout);
  return checkout;
}

/** Packs a copy, because packing rebuilds dist/, which other tests are running. */
export function packedTarball(folder, checkout = copyOfCheckout(folder)) {
  return join(folder, npm(["pack", "--pack-destination", folder], checkout).trim().split("\n").at(-1));
}

/** Returns the installed command. */
export function installGlobally(prefix, ...args) {
  npm(["install", "--global", "--prefix", prefix, ...args], join(prefix, ".."));
  return join(prefix, "bin", "oidc2aws");
}
