import { execFileSync, execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const BUN_VERSION = "1.5.0";

/** By Node's names for platform and processor. `integrity` is that of the npm package `@oven/bun-<bun>`. */
export const TARGETS = {
  "linux-x64": {
    bun: "linux-x64",
    integrity: "sha512-D42dKQKqEJGGJ7ECSHkF8BV2M/nTP6ZJPr1p1ph3LHo79R4WPicLRDewd9O7yLRnExExNmr033YebWE8INHAPg==",
  },
  "linux-arm64": {
    bun: "linux-aarch64",
    integrity: "sha512-2wuCl4uzDRyEcce91YcO/znzgCJPHNQ4tWp8tA24hreFW0jVlOwochNZ4ikPQ7rLFuh13ZpnWj766m3JcrVYhQ==",
  },
  "darwin-x64": {
    bun: "darwin-x64",
    integrity: "sha512-89GflEv5byPV6J6z+Zxu0l6HOxoNp69bY1gDezNp9Cxjb1Oy+ZHf8+9XrOfEdPxgAItKGsQBzaJTGtHdFYEJRg==",
  },
  "darwin-arm64": {
    bun: "darwin-aarch64",
    integrity: "sha512-4TxAYZCfVYcbjWLSCJQHnSHy6MO+XcVeyntguKYiUZfuYsQAVb3M0urLb4e6GkUosL6r3hfbZUwvjKTiG3uNNQ==",
  },
  "win32-x64": {
    bun: "windows-x64",
    integrity: "sha512-9iCXtcNoh0fpbjttB6ee1m2nAJ2RNQSWbL4gW9DYW5NQfn61Twx/y3E3Ht5vlyD5eN3DKd5DaNJjkhy/IZ3+Fg==",
  },
};

export const THIS_MACHINE = `${process.platform}-${process.arch}`;

export const programName = (name, target) => (target.startsWith("win32") ? `${name}.exe` : name);

/** Unpacks the target's Bun below `scratch`, and gives its path. npm's own cache saves a second download. */
export function fetchBun(target, scratch) {
  const { bun, integrity } = TARGETS[target];
  const folder = join(scratch, `bun-${target}`);
  const program = resolve(folder, "package", "bin", programName("bun", target));
  if (existsSync(program)) return program;

  mkdirSync(folder);
  const name = `@oven/bun-${bun}@${BUN_VERSION}`;
  execSync(`npm pack ${name} --prefer-offline --dry-run=false --pack-destination=. --loglevel=error`, {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit"],
  });
  const tarball = `oven-bun-${bun}-${BUN_VERSION}.tgz`;
  const digest = createHash("sha512").update(readFileSync(join(folder, tarball)));
  if (`sha512-${digest.digest("base64")}` !== integrity) throw new Error(`${name} is not the file that was pinned.`);
  execFileSync("tar", ["-xzf", tarball], { cwd: folder, stdio: "inherit" });
  return program;
}

/** Returns Bun's `process.versions`, which names the libraries that are linked into it. */
export function libraryVersions(scratch) {
  const args = ["--print", "JSON.stringify(process.versions)"];
  return JSON.parse(execFileSync(fetchBun(THIS_MACHINE, scratch), args, { cwd: scratch, encoding: "utf8" }));
}
