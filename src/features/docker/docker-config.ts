// Reads and edits `credHelpers` in Docker's config.json.
import { Oidc2awsError } from "../../errors.ts";
import { absolutePath } from "../../system/files/paths.ts";
import type { Machine } from "../../system/host.ts";
import { isRecord, parseObject, sanitize } from "../../system/text.ts";

/** Our name in Docker's config. Docker puts `docker-credential-` in front of it. */
export const HELPER_NAME = "oidc2aws";

export interface DockerConfig {
  /** Each registry's helper. */
  helpers: Map<string, string>;
  /** The helper for every other registry. */
  store: unknown;
  /** Returns the file's text with the present `helpers`. */
  format(): string;
}

export function dockerConfigPath(machine: Machine): string {
  return absolutePath(machine, `${machine.env.DOCKER_CONFIG || "~/.docker"}/config.json`);
}

/** Parses the file, and throws for what makes Docker 28 ignore it. An empty file is an empty config. */
export function parseDockerConfig(path: string, bytes: Buffer): DockerConfig {
  const unreadable = (reason: string, hint = "Correct it, and run the command again."): Oidc2awsError =>
    new Oidc2awsError("SYSTEM", `Docker cannot read ${path}: ${reason}.`, hint);
  const resave = "Save it as UTF-8 without a byte-order mark.";
  const text = bytes.toString();
  if (text.includes("\0")) throw unreadable("it is UTF-16 text", resave);
  if (text.startsWith("\ufeff")) throw unreadable("it starts with a byte-order mark", resave);
  if (!Buffer.from(text).equals(bytes)) throw unreadable("it is not UTF-8 text", resave);
  const settings = text.trim() ? parseObject(text) : {};
  if (!settings) throw unreadable("it is not valid JSON");

  // Go's JSON decoder ignores the case of field names.
  const keyOf = (name: string): string =>
    Object.keys(settings).findLast((key) => key.toLowerCase() === name.toLowerCase()) ?? name;
  const helpersKey = keyOf("credHelpers");
  const given = settings[helpersKey] ?? {};
  if (!isRecord(given) || Object.values(given).some((name) => typeof name !== "string")) {
    throw unreadable("credHelpers must be an object of hosts and helpers' names");
  }
  const damaged = findDamagedLogin(settings[keyOf("auths")]);
  if (damaged !== undefined) throw unreadable(`the auth for ${sanitize(damaged)} is not USER:PASSWORD in base64`);

  const helpers = new Map(Object.entries(given as Record<string, string>));
  return {
    helpers,
    store: settings[keyOf("credsStore")],
    format() {
      const credHelpers = helpers.size > 0 ? Object.fromEntries(helpers) : undefined;
      const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "\t";
      const json = `${JSON.stringify({ ...settings, [helpersKey]: credHelpers }, null, indent)}\n`;
      return text.includes("\r\n") ? json.replaceAll("\n", "\r\n") : json;
    },
  };
}

/** Returns the first registry in `auths` whose login Docker cannot decode. */
function findDamagedLogin(auths: unknown): string | undefined {
  const isDamaged = (entry: unknown): boolean =>
    isRecord(entry) && Boolean(entry.auth) && !Buffer.from(String(entry.auth), "base64").includes(":");
  return Object.entries(isRecord(auths) ? auths : {}).find(([, entry]) => isDamaged(entry))?.[0];
}
