// Tells the user about every name that has come to mean another role.
import type { Config } from "../../config/load.ts";
import { fingerprint } from "../../store/fingerprint.ts";
import { Folder } from "../../store/folder.ts";
import { StateFiles } from "../../store/state-files.ts";
import { pathsOf } from "../../system/files/paths.ts";
import type { Host } from "../../system/host.ts";
import { isRecord } from "../../system/text.ts";
import { hasSameRoles, hasSameToken, type Meaning, type Meanings, type NameKey, splitKey } from "./meanings.ts";

const SUBJECTS: Record<string, string> = { role: "The name", account: "The account name", registry: "The registry" };

/**
 * Compares what names mean with what they meant a moment ago, and when the user was last told. The record of that
 * outlives a lost copy, a change of teams, and a name that is removed and later comes back.
 */
export class RoleChanges {
  readonly #host: Host;
  readonly #files: StateFiles;
  readonly #file: string;
  readonly #told: Map<NameKey, Meaning>;

  constructor(host: Host, { file, settings, team }: Config) {
    const paths = pathsOf(host.platform);
    this.#host = host;
    this.#files = new StateFiles(team && new Folder(paths.join(settings.home, "names"), host.platform));
    this.#file = fingerprint(paths.relative(settings.home, file));
    const entries = Object.entries(this.#files.read(this.#file));
    const isMeaning = ([, value]: [string, unknown]): boolean => isRecord(value) && Array.isArray(value.roles);
    this.#told = new Map(entries.filter(isMeaning) as [NameKey, Meaning][]);
  }

  /** Returns what a name meant when the user was last told. */
  told(key: NameKey): Meaning | undefined {
    return this.#told.get(key);
  }

  /** Warns about each change, and only then calls `apply` and updates the record, so that no notice can be lost. */
  announce(before: Meanings, after: Meanings, apply?: () => void): void {
    for (const key of new Set([...before.keys(), ...after.keys(), ...this.#told.keys()])) {
      const [previous, now] = [before.of(key), after.of(key)];
      // What the user has since written in their own config is no news to them.
      const isOwn = previous?.origin === "config" && now?.origin === "config" && key.startsWith("role ");
      const earlier = isOwn ? [previous] : [previous, this.#told.get(key)];
      const was = now && earlier.find((old) => old && !(hasSameRoles(old, now) && hasSameToken(old, now)));
      if (was) this.#host.warn(describeChange(key, was, now));
      const known = now ?? previous;
      if (known && (was || known.origin !== "form" || !this.#told.has(key))) this.#told.set(key, known);
    }
    apply?.();
    this.#files.write(this.#file, Object.fromEntries(this.#told));
  }
}

function describeChange(key: NameKey, was: Meaning, now: Meaning): string {
  const [kind, name] = splitKey(key);
  const describe = ({ roles, client, serviceAccount }: Meaning): string =>
    [
      ...roles.map((role, index) => (index === 0 ? role : `> ${role}`)),
      ...(serviceAccount ? [`as ${serviceAccount}`] : []),
      ...(was.client && now.client && was.client !== now.client ? [`with ${client}`] : []),
    ].join("\n       ");
  const what = kind === "account" ? "another account" : "another role";
  const change = hasSameRoles(was, now) ? "gets its role with another token" : `means ${what}`;
  return `${SUBJECTS[kind]} ${JSON.stringify(name)} now ${change}.\n  was: ${describe(was)}\n  now: ${describe(now)}`;
}
