// Finds the AWS config and credentials files as botocore 1.43 does: with Python's `expandvars`, then `expanduser`.
import { pathsOf } from "../../system/files/paths.ts";
import { readIfPossible } from "../../system/files/read.ts";
import type { Env, Machine } from "../../system/host.ts";

/** Returns the config's path. An empty variable means the default, as in most SDKs; botocore then reads no file. */
export function awsConfigPath(machine: Machine): string {
  return expandPath(machine, machine.env.AWS_CONFIG_FILE || "~/.aws/config");
}

export function awsCredentialsPath(machine: Machine): string {
  return expandPath(machine, machine.env.AWS_SHARED_CREDENTIALS_FILE || "~/.aws/credentials");
}

export function expandPath({ env, platform }: Machine, path: string): string {
  const paths = pathsOf(platform);
  if (platform === "win32") return paths.resolve(withWindowsHome(env, withWindowsVariables(env, path)));
  const expanded = withPosixHome(env, withPosixVariables(env, path));
  // Do not normalise: after a symlink, `..` does not lead where the text suggests.
  return paths.isAbsolute(expanded) ? expanded : `${paths.resolve().replace(/\/$/, "")}/${expanded}`;
}

function variable(env: Env, name: string): string | undefined {
  const value = env[name];
  return typeof value === "string" ? value : undefined;
}

function withPosixVariables(env: Env, path: string): string {
  return path.replace(/\$(?:(\w+)|\{([^}]*)\})/g, (whole, bare, braced) => variable(env, bare ?? braced) ?? whole);
}

function withWindowsVariables(env: Env, path: string): string {
  const byUpperCase = Object.fromEntries(Object.entries(env).map(([name, value]) => [name.toUpperCase(), value]));
  const pieces = /'[^']*'?|%%|\$\$|%([^%]+)%|\$\{([^}]*)\}|(?:%|\$\{).*|\$([\w-]+)/gs;
  return path.replace(pieces, (whole, percent, braced, bare) => {
    if (whole === "%%" || whole === "$$") return whole.slice(1);
    return variable(byUpperCase, (percent ?? braced ?? bare ?? "").toUpperCase()) ?? whole;
  });
}

function withPosixHome(env: Env, path: string): string {
  return path.replace(/^~([^/]*)/, (whole, user: string) => {
    const home = user ? userHomeOf(user) : (env.HOME ?? currentUser()?.homedir);
    return home?.replace(/\/+$/, "") ?? whole;
  });
}

function withWindowsHome(env: Env, path: string): string {
  const paths = pathsOf("win32");
  const home = env.USERPROFILE ?? (env.HOMEPATH && paths.join(env.HOMEDRIVE ?? "", env.HOMEPATH));
  return path.replace(/^~([^/\\]*)/, (whole, user: string) => {
    if (home === undefined) return whole;
    if (!user || user === env.USERNAME) return home;
    return paths.basename(home) === env.USERNAME ? paths.join(paths.dirname(home), user) : whole;
  });
}

/** Returns a user's home folder. Node can look up only the current user, so others come from /etc/passwd. */
function userHomeOf(user: string): string | undefined {
  const own = currentUser();
  if (own?.username === user) return own.homedir;
  const accounts = readIfPossible("/etc/passwd")?.toString().split("\n") ?? [];
  return accounts.map((line) => line.split(":")).find(([name]) => name === user)?.[5];
}

function currentUser(): { username: string; homedir: string } | undefined {
  try {
    return process.getBuiltinModule("node:os").userInfo();
  } catch {
    // A container can run under a uid that has no passwd entry.
    return undefined;
  }
}
