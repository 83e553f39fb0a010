// Looks up the listed roles by ARN, by a session's ARN, or by a pattern.
import type { RoleArn } from "../../aws/arn.ts";
import { literalPrefix, matches, type Pattern } from "./pattern.ts";

const reversed = (text: string): string => [...text].reverse().join("");

export class RoleIndex {
  readonly #byStart: SortedRoles;
  readonly #byEnd: SortedRoles;
  readonly #byArn: Map<string, RoleArn>;
  readonly #byName: Map<string, RoleArn>;
  readonly #matches = new Map<string, RoleArn[]>();

  constructor(roles: readonly RoleArn[]) {
    this.#byStart = new SortedRoles(roles, ({ text }) => text);
    this.#byEnd = new SortedRoles(roles, ({ text }) => reversed(text));
    this.#byArn = new Map(roles.map((role) => [role.text, role]));
    this.#byName = new Map(roles.map((role) => [`${role.accountId}/${role.name}`, role]));
  }

  named(principal: string): RoleArn | undefined {
    const [, accountId, sessionRole] = /^arn:[^:]*:sts::(\d+):assumed-role\/([^/]+)\//.exec(principal) ?? [];
    return sessionRole ? this.#byName.get(`${accountId}/${sessionRole}`) : this.#byArn.get(principal);
  }

  /** Returns the roles that match, in one account if it is given. The same question gets the same array. */
  matching(pattern: Pattern, accountId: string | undefined): readonly RoleArn[] {
    const key = JSON.stringify([pattern.steps, accountId]);
    const known = this.#matches.get(key);
    if (known) return known;

    const withStart = this.#byStart.startingWith(literalPrefix(pattern));
    const withEnd = this.#byEnd.startingWith(literalPrefix({ steps: pattern.steps.toReversed(), literal: undefined }));
    const candidates = (withStart.count < withEnd.count ? withStart : withEnd).list();
    const found = candidates.filter(
      (role) => (accountId ?? role.accountId) === role.accountId && matches(pattern, role.text),
    );
    this.#matches.set(key, found);
    return found;
  }
}

class SortedRoles {
  readonly #entries: { key: string; role: RoleArn }[];

  constructor(roles: readonly RoleArn[], keyOf: (role: RoleArn) => string) {
    this.#entries = roles.map((role) => ({ key: keyOf(role), role })).sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  startingWith(prefix: string): { count: number; list(): RoleArn[] } {
    const [start, end] = [this.#firstFrom(prefix), this.#firstFrom(`${prefix}\uffff`)];
    return { count: end - start, list: () => this.#entries.slice(start, end).map(({ role }) => role) };
  }

  /** Returns the index of the first key that does not sort before `text`. */
  #firstFrom(text: string): number {
    let [low, high] = [0, this.#entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#entries[middle]?.key ?? "") < text) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
