import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { startAws } from "./aws.js";
import clock from "./clock.cjs";
import { advanceDeadlines } from "./deadlines.js";
import { abandonRuns, startInProcess } from "./in-process.js";
import { startPerson } from "./person.js";
import { preloading, startProgram } from "./programs.js";
import { FIRST, SECOND, startProvider } from "./provider.js";
import { trustsPeople, trustsRole } from "./trust.js";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));

export const LAUNCHER = beside("../../bin/oidc2aws.cjs");
/** OIDC2AWS_TEST_EXECUTABLE names a standalone executable for the tests to run in place of the npm package. */
export const EXECUTABLE = process.env.OIDC2AWS_TEST_EXECUTABLE && resolve(process.env.OIDC2AWS_TEST_EXECUTABLE);
export const NPM_COMMAND = [process.execPath, LAUNCHER];
export const OIDC2AWS = EXECUTABLE ? [EXECUTABLE] : NPM_COMMAND;
export const STAFF = "arn:aws:iam::111111111111:role/staff";
export const ADMIN = "arn:aws:iam::222222222222:role/ops/admin";
export const ALIASES = `[alias.dev]\narn = "${STAFF}"\n\n[alias.prod]\nroleChain = ["${STAFF}", "${ADMIN}"]\n`;

export function providerKeys({ issuer, clientId, clientSecret }, redirectUrl = "http://localhost:0/code") {
  const secret = clientSecret ? `ClientSecret = "${clientSecret}"\n` : "";
  return `Provider = "${issuer}"\nClientID = "${clientId}"\n${secret}RedirectURL = "${redirectUrl}"\n`;
}

/**
 * Starts a provider, a simulated AWS and a user at a browser, and makes a temporary home with a config for them.
 * With `runsInProcess`, `start` and `run` call the command in this process and do not spawn it.
 */
export async function startSandbox(providerOptions, { runsInProcess = false } = {}) {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "oidc2aws-sandbox-")));
  const providers = [await startProvider(providerOptions)];
  const [provider] = providers;
  const aws = await startAws(providers);
  const person = await startPerson(providers);
  const closers = [aws.close, person.close, provider.close];
  const children = new Set();
  const clockFile = join(home, "clock-offset");
  let clockOffsetMs = 0;
  // By a rename, so that a reader never finds it empty.
  const writeClockFile = () => renameSync(sandbox.write("clock-offset.new", String(clockOffsetMs)), clockFile);

  const sandbox = {
    home,
    provider,
    providers,
    aws,
    person,
    configFile: join(home, ".oidc2aws", "oidcconfig"),
    cacheFolder: join(home, ".oidc2aws", "cache"),
    /** Nothing of the real user's environment, so no real profile, keychain or desktop is in reach. */
    env: {
      PATH: process.env.PATH,
      SystemRoot: process.env.SystemRoot,
      HOME: home,
      USERPROFILE: home,
      TMPDIR: home,
      LANG: "C.UTF-8",
      BROWSER: openerCommand(person)
        .map((word) => `"${word}"`)
        .join(" "),
      AWS_ENDPOINT_URL_STS: aws.url,
      OIDC2AWS_FEDERATION_URL: `${aws.url}/federation`,
      AWS_EC2_METADATA_DISABLED: "true",
    },
    write(path, data, mode = 0o600) {
      const file = join(home, path);
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writeFileSync(file, data, { mode });
      return file;
    },
    /** `keys` are top-level keys beside the provider's, and `tables` what follows them. */
    configure({ keys = "", tables = ALIASES, cache = "file", redirectUrl } = {}) {
      const cacheKey = cache ? `Cache = "${cache}"\n` : "";
      sandbox.write(".oidc2aws/oidcconfig", `${providerKeys(provider, redirectUrl)}${cacheKey}${keys}\n${tables}`);
    },
    addRole: (arn, { subs = [FIRST.sub, SECOND.sub], maxSeconds } = {}) =>
      aws.addRole(arn, trustsPeople(provider, arn, subs), maxSeconds),
    async addProvider(options) {
      providers.push(await startProvider({ ...options, keyNumber: providers.length }));
      return sandbox.closeWith(providers.at(-1));
    },
    closeWith(part) {
      closers.push(() => part.close());
      return part;
    },
    /**
     * Spawns a program in a session of its own, so that it has no terminal even when the tests do. `skewMs` sets its
     * clock apart. With `followsClock`, a later `advanceMinutes` reaches it too.
     */
    startProgram(program, args, { env, skewMs = 0, followsClock, preload, ...options } = {}) {
      const offsetMs = clockOffsetMs + skewMs;
      if (followsClock) writeClockFile();
      const scripts = [(offsetMs || followsClock) && beside("clock.cjs"), preload].filter(Boolean);
      const offset = followsClock ? { SANDBOX_CLOCK_FILE: clockFile } : { SANDBOX_CLOCK_OFFSET_MS: offsetMs };
      const shift = scripts.length > 0 && { ...preloading(scripts), ...offset };
      const running = startProgram(program, args, {
        cwd: home,
        detached: true,
        ...options,
        env: { ...sandbox.env, ...shift, ...env },
      });
      children.add(running.child.on("close", () => children.delete(running.child)));
      return running;
    },
    startInProcess: (args, { env, ...options } = {}) =>
      startInProcess(args, { cwd: home, ...options, env: { ...sandbox.env, ...env } }),
    runInProcess: (args, options) => sandbox.startInProcess(args, options).done,
    start: (args, options) =>
      runsInProcess
        ? sandbox.startInProcess(args, options)
        : sandbox.startProgram(OIDC2AWS[0], [...OIDC2AWS.slice(1), ...args], options),
    run: (args, options) => sandbox.start(args, options).done,
    /** Moves the clock of the provider, of AWS, of a command in this process and of programs started from now on. */
    advanceMinutes(minutes) {
      clockOffsetMs += minutes * 60_000;
      clock.setClockOffset(clockOffsetMs);
      if (existsSync(clockFile)) writeClockFile();
      advanceDeadlines(minutes * 60_000);
    },
    /** The file names in `cache` or `run`. */
    filesIn(folder) {
      try {
        return readdirSync(join(home, ".oidc2aws", folder));
      } catch {
        return [];
      }
    },
    async close() {
      abandonRuns();
      clock.setClockOffset(0);
      for (const child of children) killGroup(child);
      for (const close of closers) await close();
      rmSync(home, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  sandbox.addRole(STAFF);
  aws.addRole(ADMIN, trustsRole(STAFF));
  sandbox.configure();
  return sandbox;
}

function openerCommand({ port, url }) {
  return existsSync("/bin/bash")
    ? ["/bin/bash", beside("opener.bash"), port]
    : [process.execPath, beside("opener.cjs"), url];
}

function killGroup(child) {
  try {
    process.kill(-child.pid, "SIGKILL");
  } catch {
    child.kill("SIGKILL");
  }
}
