// Fills a folder with what the suite runs on Windows. Unlike the suite, this needs the network:
//   node test/windows/prepare.js <folder> [node.exe]
import { copyFileSync, cpSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import spawn from "cross-spawn";
import { buildSync } from "esbuild";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const [folder, node = process.execPath] = process.argv.slice(2).map((path) => resolve(path));
const kit = join(folder, "kit");
const scratch = join(folder, "scratch");

function run(program, args, cwd, env) {
  const { status, error } = spawn.sync(program, args, { cwd, env: { ...process.env, ...env }, stdio: "inherit" });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed.`, { cause: error });
}

function installPackage() {
  const quietly = ["--no-audit", "--no-fund", "--loglevel=error"];
  run("npm", ["pack", "--pack-destination", scratch, ...quietly], beside("../.."));
  const tarball = readdirSync(scratch).find((name) => name.endsWith(".tgz"));
  // The keychain module ships a build for each system, so its install script has nothing to do.
  const options = ["--global", "--prefix", scratch, "--ignore-scripts", "--prefer-offline", ...quietly];
  run("npm", ["install", ...options, `./${tarball}`], scratch);
  const modules = join(scratch, process.platform === "win32" ? "" : "lib", "node_modules");
  cpSync(join(modules, "oidc2aws"), join(kit, "oidc2aws"), { recursive: true });
}

function buildGoClient() {
  const args = ["build", "-buildvcs=false", "-o", join(kit, "go-client.exe")];
  const source = beside("../interop/clients/go-v2");
  if (process.platform === "win32") return run("go", args, source);
  // Use Debian's old Go and its SDK: programs from Go 1.26 need bcryptprimitives.dll, which Wine 8.0 lacks.
  const debian = { GOROOT: "/usr/lib/go-1.19", GOPATH: "/usr/share/gocode", GO111MODULE: "off", GOFLAGS: "" };
  run(join(debian.GOROOT, "bin/go"), args, source, { ...debian, GOOS: "windows", GOARCH: "amd64" });
}

for (const path of [kit, scratch]) {
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
}
installPackage();
buildGoClient();
buildSync({
  entryPoints: [beside("clients/js.js")],
  outfile: join(kit, "js-client.cjs"),
  bundle: true,
  platform: "node",
});
copyFileSync(node, join(kit, "node.exe"));
rmSync(scratch, { recursive: true });
