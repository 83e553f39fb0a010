// Tells the user about every name that has come to mean another role.
import type { Config } from "../../config/load.ts";
import { type Meaning, type NameKey, readNameRecord, writeNameRecord } from "../../config/team/name-record.ts";
import type { Host } from "../../system/host.ts";
import { hasSameRoles, hasSameToken, type Meanings, splitKey } from "./meanings.ts";

const SUBJECTS: Record<string, string> = { role: "The name", account: "The account name", registry: "The registry" };

/**
 * Compares what names mean with what they meant a moment ago, and when the user was last told. The record of that
 * outlives a lost copy, a change of teams, and a name that is removed and later comes back.
 */
export class RoleChanges {
  readonly #host: Host;
  readonly #config: Config;
  readonly #told: Map<NameKey, Meaning>;

  constructor(host: Host, config: Config) {
    this.#host = host;
    this.#config = config;
    this.#told = readNameRecord(host, config.file);
  }

  /** Returns what a name meant when the user was last told. */
  told(key: NameKey): Meaning | undefined {
    return this.#told.get(key);
  }

  /** Warns about each change, and only then calls `apply` and updates the record, so that no notice can be lost. */
  announce(before: Meanings, after: Meanings, apply?: () => void): void {
    const hasRecord = this.#told.size > 0;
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
    // A config that has never had a team needs no record: only its user changes it.
    const { file, team } = this.#config;
    if (team || hasRecord) writeNameRecord(this.#host, file, this.#told);
  }
}

function describeChange(key: NameKey, was: Meaning, now: Meaning): string {
  const [kind, name] = splitKey(key);
  const describe = ({ roles, client, serviceAccount }: Meaning): string =>
    [
      ...roles.map((role, index) => (index === 0 ? role : `> ${role}`)),
      ...(serviceAccount ? [`as ${serviceAccount}`] : []),
      ...(was.client && now.client && was.client !== now.client
        ? [`with ${client?.replace(" and the client ", "\n       and the client ")}`]
        : []),
    ].join("\n       ");
  const what = kind === "account" ? "another account" : "another role";
  const change = hasSameRoles(was, now) ? "now gets its role with another token" : `now means ${what}`;
  return `${SUBJECTS[kind]} ${JSON.stringify(name)} ${change}.\n  was: ${describe(was)}\n  now: ${describe(now)}`;
}
