// Works out which role each name means, so that any two states of a config can be compared.
import { defaultIdpName } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { expandRoles, looksLikeArn } from "../../config/roles.ts";
import type { Meaning, NameKey } from "../../config/team/name-record.ts";
import { type TokenClaims, withRolesIn } from "../../identity/roles/cached.ts";
import { describeClient } from "./provider-pinning.ts";

export class Meanings {
  readonly #config: Config;
  readonly #accountIds: ReadonlyMap<string, string>;
  readonly #roles = new Map<string, Meaning | undefined>();
  readonly #clients = new Map<string, string>();
  #byAccount: Map<string, Map<string, Meaning>> | undefined;

  constructor(config: Config, claims: TokenClaims) {
    this.#config = withRolesIn({ ...config, overrides: {} }, claims);
    this.#accountIds = new Map([...config.accounts].map(([id, name]) => [name, id]));
    for (const name of this.#config.aliases.keys()) this.#roles.set(name, this.#expand(name));
  }

  /** Lists the names that the config or a token defines. Others can have a meaning too. */
  keys(): NameKey[] {
    return [
      ...[...this.#roles.keys()].map((name): NameKey => `role ${name}`),
      ...[...this.#accountIds.keys()].map((name): NameKey => `account ${name}`),
      ...[...this.#config.registries.keys()].map((host): NameKey => `registry ${host}`),
    ];
  }

  of(key: NameKey): Meaning | undefined {
    const [kind, name] = splitKey(key);
    if (kind === "role") return this.#ofRole(name);
    if (kind === "account") return this.#fromForm(`${name}/*`);
    const listed = this.#config.registries.get(name);
    return listed ? this.#ofRole(listed) : this.#onlyRoleIn(name.slice(0, 12));
  }

  #ofRole(name: string): Meaning | undefined {
    if (this.#roles.has(name)) return this.#roles.get(name);
    return looksLikeArn(name) ? this.#expand(name) : this.#fromForm(name);
  }

  /** Follows the roles alone, so that a fault elsewhere in the config hides no change. */
  #expand(name: string): Meaning | undefined {
    const { aliases, idps, top } = this.#config;
    const { origin = "config", idp = defaultIdpName(this.#config), serviceAccount } = aliases.get(name) ?? {};
    if (!this.#clients.has(idp)) this.#clients.set(idp, describeClient(idps.get(idp) ?? top));
    try {
      const roles = expandRoles(this.#config, { roles: [name] }).map(({ role }) => role.text);
      return { roles, origin, idp, client: this.#clients.get(idp) || undefined, serviceAccount };
    } catch {
      return undefined;
    }
  }

  #fromForm(name: string): Meaning | undefined {
    const [, account = "", role] = /^([^/]+)\/(.+)$/.exec(name) ?? [];
    const id = /^\d{12}$/.test(account) ? account : this.#accountIds.get(account);
    return id ? { roles: [`arn:aws:iam::${id}:role/${role}`], origin: "form" } : undefined;
  }

  /** Returns the role that Docker's helper picks for a registry that has no entry. */
  #onlyRoleIn(accountId: string): Meaning | undefined {
    if (!this.#byAccount) {
      this.#byAccount = new Map();
      for (const meaning of this.#roles.values()) {
        const arn = meaning?.roles.at(-1) ?? "";
        const id = arn.split(":")[4];
        if (meaning && id) this.#byAccount.set(id, (this.#byAccount.get(id) ?? new Map()).set(arn, meaning));
      }
    }
    const roles = this.#byAccount.get(accountId);
    return roles?.size === 1 ? [...roles.values()][0] : undefined;
  }
}

export function splitKey(key: NameKey): [kind: string, name: string] {
  const space = key.indexOf(" ");
  return [key.slice(0, space), key.slice(space + 1)];
}

export function hasSameRoles(a: Meaning, b: Meaning): boolean {
  // A role's name is unique in its account, so that is all that a name's form has to match.
  const isRough = a.origin === "form" || b.origin === "form";
  const identify = (arn: string): string => (isRough ? `${arn.split(":")[4]}/${arn.split("/").at(-1)}` : arn);
  return a.roles.map(identify).join(" ") === b.roles.map(identify).join(" ");
}

/** Tests whether both get their first role with the same token, as far as that is known. */
export function hasSameToken(a: Meaning, b: Meaning): boolean {
  return a.serviceAccount === b.serviceAccount && (!a.client || !b.client || a.client === b.client);
}
