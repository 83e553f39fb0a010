import { webIdentityOf } from "../../aws/web-identity.ts";
import { aliasChains, type Chain } from "../../config/chain.ts";
import { type Idp, idpNamed, idpNames, selectIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import type { RoleSession } from "../../credentials/role-cache.ts";
import { type RenewalProblem, readRefreshStatus } from "../../identity/renewal/status.ts";
import { readSubjectHash, scopeOf } from "../../identity/stored/entries.ts";

export interface ProviderStatus {
  name: string;
  issuer: string | null;
  /** The config key that names an external token. */
  tokenSource: string | null;
  /** Whether a role can be assumed now without a login. */
  signedIn: boolean;
  email: string | null;
  sub: string | null;
  silentRenewal: boolean;
  /** Why renewal is not silent, if someone is logged in. */
  renewalProblem: RenewalProblem | null;
}

export interface AliasStatus {
  name: string;
  idp: string | null;
  roles: string[];
  error: string | null;
}

export interface CachedRole {
  idp: string;
  roles: string[];
  expiresAt: number;
}

export interface Status {
  store: { mode: string; inUse: "keychain" | "file" | "none"; path: string };
  providers: ProviderStatus[];
  aliases: AliasStatus[];
  cached: CachedRole[];
}

/** Collects the status from the config and the store, without a request. It holds no secrets. */
export async function gatherStatus(context: Context, config: Config, now: number): Promise<Status> {
  const { store } = context;
  const idps = config.overrides.idp ? [selectIdp(config)] : idpNames(config).map((name) => idpNamed(config, name));
  const unsealed = store.mode === "none" ? "none" : "file";
  return {
    store: { mode: store.mode, inUse: (await store.sealingKey()) ? "keychain" : unsealed, path: store.entries.path },
    providers: await Promise.all(idps.map((idp) => providerStatus(context, idp, now))),
    aliases: [...aliasChains(config)].map(([name, chain]) => aliasStatus(name, chain)),
    cached: (await Promise.all(idps.map((idp) => cachedRoles(context, idp, now)))).flat(),
  };
}

async function providerStatus(context: Context, idp: Idp, now: number): Promise<ProviderStatus> {
  const { name } = idp;
  if (idp.kind === "token") {
    const nobody = { signedIn: false, email: null, sub: null };
    return { name, issuer: null, tokenSource: idp.source.key, ...nobody, silentRenewal: true, renewalProblem: null };
  }
  const subjectHash = (await readSubjectHash(context, idp)) ?? "";
  const { token, isSilent, problem = null } = await readRefreshStatus(context, idp, subjectHash);
  const renewal = { silentRenewal: isSilent, renewalProblem: problem };
  const { email = null, sub = null } = token ? webIdentityOf(token.claims) : {};
  const signedIn = isSilent || (token?.usableUntil ?? 0) > now;
  return { name, issuer: idp.issuer, tokenSource: null, signedIn, email, sub, ...renewal };
}

function aliasStatus(name: string, chain: Chain | Error): AliasStatus {
  if (chain instanceof Error) return { name, idp: null, roles: [], error: chain.message };
  return { name, idp: chain.idp.name, roles: chain.hops.map(({ role }) => role.text), error: null };
}

async function cachedRoles(context: Context, idp: Idp, now: number): Promise<CachedRole[]> {
  const subjectHash = await readSubjectHash(context, idp);
  const sessions = (await context.store.list(scopeOf(idp), "role")).map(({ value }) => value as RoleSession);
  return sessions
    .filter(
      (session) => session.credentials.expiresAt > now && (idp.kind === "token" || session.account === subjectHash),
    )
    .map(({ roles, credentials }) => ({ idp: idp.name, roles, expiresAt: credentials.expiresAt }))
    .sort((a, b) => a.roles.join().localeCompare(b.roles.join()));
}
