import { webIdentityOf } from "../../aws/web-identity.ts";
import { timestamp } from "../../cli/json.ts";
import { aliasChains, type Chain } from "../../config/chain.ts";
import { type Idp, selectIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { RoleSession } from "../../credentials/role-cache.ts";
import { toFailure } from "../../errors.ts";
import { type Pause, readPause } from "../../identity/login/state.ts";
import { type RenewalProblem, readRefreshStatus } from "../../identity/renewal/status.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import { readSubjectHash, scopeOf } from "../../identity/stored/entries.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { KnownLogins } from "./known-logins.ts";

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
  /** Set while programs start no login, because the last one failed. */
  loginPause: { cause: Pause["cause"]; until: string; secondsLeft: number } | null;
  /** What is wrong with this provider in the config. */
  error: string | null;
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
  isReadOnly: boolean;
}

export interface Status {
  store: { mode: string; inUse: "keychain" | "file" | "none"; path: string };
  providers: ProviderStatus[];
  aliases: AliasStatus[];
  cached: CachedRole[];
}

/** Collects the status from the config and the store, without a request. It holds no secrets. */
export async function gatherStatus(known: KnownLogins, now: number): Promise<Status> {
  const { context, config, faults, isIncomplete } = known;
  const { store } = context;
  const isChosen = (name: string): boolean => name === (config.overrides.idp || name);
  const idps = known.idps.filter(({ name }) => isChosen(name));
  const unusable = [...faults.keys()].filter((name) => isChosen(name) && !idps.some((idp) => idp.name === name));
  // Let the config report an `--idp` that it does not have.
  if (config.overrides.idp && idps.length + unusable.length === 0 && !isIncomplete) selectIdp(config);

  const unsealed = store.mode === "none" ? "none" : "file";
  const inUse = (await store.sealingKey()) ? "keychain" : unsealed;
  const providers = [
    ...(await Promise.all(idps.map((idp) => providerStatus(context, idp, now)))),
    ...unusable.map(withoutLogin),
  ];
  const errorOf = (name: string): string | null => (faults.has(name) ? toFailure(faults.get(name)).message : null);
  return {
    store: { mode: store.mode, inUse, path: store.entries.path },
    providers: providers.map((provider) => ({ ...provider, error: errorOf(provider.name) })),
    aliases: [...aliasChains(await withTokenRoles(context, config))].map(([name, chain]) => aliasStatus(name, chain)),
    cached: (await Promise.all(idps.map((idp) => cachedRoles(context, idp, now)))).flat(),
  };
}

function withoutLogin(name: string): ProviderStatus {
  const nobody = { signedIn: false, email: null, sub: null, silentRenewal: false, renewalProblem: null };
  return { name, issuer: null, tokenSource: null, ...nobody, loginPause: null, error: null };
}

async function providerStatus(context: Context, idp: Idp, now: number): Promise<ProviderStatus> {
  const base = withoutLogin(idp.name);
  if (idp.kind === "token") return { ...base, tokenSource: idp.source.key, silentRenewal: true };
  const subjectHash = (await readSubjectHash(context, idp)) ?? "";
  const { token, isSilent, problem = null } = await readRefreshStatus(context, idp, subjectHash);
  const renewal = { silentRenewal: isSilent, renewalProblem: problem };
  const { email = null, sub = null } = token ? webIdentityOf(token.claims) : {};
  const signedIn = isSilent || (token?.usableUntil ?? 0) > now;
  const loginPause = pauseStatus(readPause(context, idp), now);
  return { ...base, issuer: idp.issuer, signedIn, email, sub, ...renewal, loginPause };
}

function pauseStatus(pause: Pause | undefined, now: number): ProviderStatus["loginPause"] {
  if (!pause || pause.until <= now) return null;
  return { cause: pause.cause, until: timestamp(pause.until), secondsLeft: Math.ceil((pause.until - now) / 1000) };
}

function aliasStatus(name: string, chain: Chain | Error): AliasStatus {
  if (chain instanceof Error) return { name, idp: null, roles: [], error: chain.message };
  return { name, idp: chain.idp.name, roles: chain.hops.map(({ role }) => role.text), error: null };
}

async function cachedRoles(context: Context, idp: Idp, now: number): Promise<CachedRole[]> {
  const subjectHash = await readSubjectHash(context, idp);
  const entries = await context.store.list(scopeOf(idp), "role");
  return entries
    .map(({ key, value }) => ({ ...(value as RoleSession), isReadOnly: isReadOnlyKey(key) }))
    .filter(
      ({ credentials, account }) => credentials.expiresAt > now && (idp.kind === "token" || account === subjectHash),
    )
    .map(({ roles, credentials, isReadOnly }) => ({
      idp: idp.name,
      roles,
      expiresAt: credentials.expiresAt,
      isReadOnly,
    }))
    .sort((a, b) => a.roles.join().localeCompare(b.roles.join()));
}

/** Tests whether ReadOnlyAccess is the only session policy of the last hop in a `roleKey`. */
function isReadOnlyKey({ id }: EntryKey): boolean {
  const [, , hops] = JSON.parse(id) as [string, string, [string, [string, unknown][]][]];
  const { policy, policyArns } = Object.fromEntries(hops.at(-1)?.[1] ?? []);
  return !policy && /^arn:[^,]*:aws:policy\/ReadOnlyAccess$/.test(String(policyArns));
}
