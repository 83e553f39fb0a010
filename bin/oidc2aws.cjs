#!/usr/bin/env node
// Runs dist/cli.cjs from V8's code cache where there is one: compiling is half of what a hit adds to Node's start-up.
const { closeSync, fstatSync, openSync, readFileSync } = require("node:fs");
const { isAbsolute, join } = require("node:path");
const { Script } = require("node:vm");

// The build ends the source with a digest of it.
const DIGEST_LENGTH = 16;

function codeCachePath(source) {
  const { OIDC2AWS_HOME, HOME, USERPROFILE } = process.env;
  const isWindows = process.platform === "win32";
  // There a file's owner cannot be checked, and only the profile is known to be private.
  if (isWindows && OIDC2AWS_HOME) return undefined;
  const home = OIDC2AWS_HOME || join((isWindows ? USERPROFILE : HOME) ?? "", ".oidc2aws");
  const name = `${source.slice(-DIGEST_LENGTH)}-${process.version}-${process.arch}.v8`;
  return isAbsolute(home) ? join(home, "code", name) : undefined;
}

/** V8 runs what it is given unchecked. So the file must be this user's alone, and holds the code twice to show damage. */
function readCodeCache(path) {
  let fd;
  try {
    fd = openSync(path, "r");
    const { uid, mode } = fstatSync(fd);
    if (process.geteuid && (uid !== process.geteuid() || mode & 0o077)) return undefined;
    const bytes = readFileSync(fd);
    const code = bytes.subarray(0, bytes.length >> 1);
    return code.length > 0 && code.equals(bytes.subarray(code.length)) ? code : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

// Holds if the process ends without a result.
process.exitCode = 1;

const dist = join(__dirname, "..", "dist");
const requireInDist = (id) => require(id.startsWith("./") ? join(dist, id) : id);
const filename = join(dist, "cli.cjs");
const source = readFileSync(filename, "utf8");
const cachePath = codeCachePath(source);
const cachedData = cachePath && readCodeCache(cachePath);
const script = new Script(`(function(exports,require,__filename){${source}\n})`, { filename, cachedData });

// The files that load on demand require this one, and must find it loaded.
const cli = { id: filename, filename, exports: {}, loaded: true };
require.cache[filename] = cli;
script.runInThisContext()(cli.exports, requireInDist, filename);

const argv = process.argv.slice(2);
cli.exports.main(argv).then((status) => {
  if (status === 0 && cachePath && (!cachedData || script.cachedDataRejected)) {
    try {
      requireInDist("./code-cache.cjs").keepCompiledCode(script, cachePath, argv);
    } catch {
      // The package may have been replaced or removed during a long run, such as that of `exec`.
    }
  }
  process.exit(status);
});
