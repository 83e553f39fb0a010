import type { ConfigDocument } from "../../config/document.ts";
import { DEFAULT_IDP, defaultIdpName, validIdps } from "../../config/idp.ts";
import { normalizeIssuer } from "../../config/issuer.ts";
import type { Config } from "../../config/load.ts";
import { atKey, invalidAt } from "../../config/location.ts";
import type { ProviderFields } from "../../config/schema.ts";
import type { CopyHeader } from "../../config/team/copy.ts";
import { isOtherClient } from "../../config/team/merge.ts";
import { configError } from "../../errors.ts";
import { sanitize } from "../../system/text.ts";

type Providers = Pick<CopyHeader, "top"> & { idps: Iterable<[string, ProviderFields]> };

/** Lists the providers that a file names, by name. */
export function clientsIn({ top, idps }: Providers): Map<string, ProviderFields> {
  return new Map([...(top.Provider ? [[DEFAULT_IDP, top] as const] : []), ...idps]);
}

export function describeClient({ Provider, ClientID }: ProviderFields): string {
  return [
    Provider && `the provider ${sanitize(normalizeIssuer(Provider))}`,
    ClientID && `the client ${sanitize(ClientID)}`,
  ]
    .filter(Boolean)
    .join(" and ");
}

function ownFields({ idps, top }: ConfigDocument, name: string): ProviderFields {
  return idps.get(name) ?? (name === DEFAULT_IDP ? top : {});
}

/** Throws if the team's providers conflict with the user's own. */
export function checkProviderConflicts(config: Config, next: Providers): void {
  const own = config.team?.own ?? config;
  const earlier = config.team?.copy ? clientsIn(config.team.copy) : new Map<string, ProviderFields>();
  const clients = clientsIn(next);
  for (const [name, theirs] of clients) {
    const mine = ownFields(own, name);
    const location = own.idps.has(name) ? atKey(atKey(own.root, "idp"), name) : own.root;
    if (isOtherClient(mine, theirs)) {
      throw invalidAt(
        atKey(location, mine.Provider ? "Provider" : "ClientID"),
        `Your config names ${describeClient(mine)},\nbut the team file names ${describeClient(theirs)}.\nNothing was changed: one provider's secret never goes to another.`,
        "Remove your own provider keys, move them to an [idp.NAME] table, or give the team a config of its own with --config.",
      );
    }
    const known = earlier.get(name);
    const isForThisProvider = mine.Provider || (known && !isOtherClient(known, theirs));
    if (mine.ClientSecret && !isForThisProvider) {
      throw invalidAt(
        atKey(location, "ClientSecret"),
        `The team file names ${describeClient(theirs)}, and your ClientSecret may be for another.`,
        "If it is for this one, add Provider beside it. If not, remove it. Then run `oidc2aws join`.",
      );
    }
  }

  const alone = { ...config, ...own };
  const only = defaultIdpName(alone);
  const losesDefault =
    only !== DEFAULT_IDP && validIdps(alone).length > 0 && [...clients.keys()].some((name) => name !== only);
  const unnamedAlias = losesDefault ? [...own.aliases].find(([, alias]) => !alias.idp)?.[0] : undefined;
  if (unnamedAlias !== undefined) {
    const message = `Beside the team's provider, your alias ${unnamedAlias} would no longer use [idp.${only}]. Nothing was changed.`;
    throw invalidAt(
      atKey(atKey(own.root, "alias"), unnamedAlias),
      message,
      `Add idp = "${only}" to each of your aliases.`,
    );
  }
}

/** Throws if the team file adds, removes or changes a provider or client. Only `join` accepts such a change. */
export function checkSameClients(config: Config, next: Providers): void {
  const { own = config, copy } = config.team ?? {};
  const clients = clientsIn(next);
  // Without a copy, the user has accepted only the providers in their own config.
  const agreed = copy ? clientsIn(copy) : new Map([...clients.keys()].map((name) => [name, ownFields(own, name)]));
  for (const name of new Set([...clients.keys(), ...agreed.keys()])) {
    const [was = {}, is = {}] = [agreed.get(name), clients.get(name)];
    if (was.Provider && was.ClientID && is.Provider && !isOtherClient(was, is)) continue;
    const [before, after] = [describeClient(was), describeClient(is)];
    throw configError(
      `The team file ${after ? `names ${after}` : `no longer names ${before}`}${before && after ? `,\nin place of ${before}` : ""}. Nothing was changed.`,
      "If your administrator has announced that, run `oidc2aws join` again to trust it.",
    );
  }
}
