import { type Hop, legalSessionName, type RoleCredentials } from "../aws/hop.ts";
import { assumeRole, StsRefusal } from "../aws/sts.ts";
import { explainRefusal } from "../aws/sts-errors.ts";
import { type WebIdentity, webIdentityOf } from "../aws/web-identity.ts";
import type { Chain } from "../config/chain.ts";
import { idpFlag } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { Oidc2awsError } from "../errors.ts";
import { loginRequired } from "../identity/login/required.ts";
import { retireIdToken, silentIdToken } from "../identity/renewal/silent-token.ts";
import { isStillSignedIn } from "../identity/stored/account.ts";
import type { Identity } from "../identity/types.ts";
import { type EntryKey, entryName } from "../store/entry.ts";
import type { Lock } from "../store/locks.ts";
import { CLOCK_HINT, describeDrift } from "../system/network/clock-drift.ts";
import { freshnessOf, isSettled, type RoleSession, readSession, roleKey } from "./role-cache.ts";

const BACK_OFF_MS = 60_000;
// Past this a caller goes ahead without the lock, which at worst repeats an STS call.
const LOCK_PATIENCE_MS = 40_000;

interface Walk {
  context: Context;
  chain: Chain;
  identity: Identity;
  force: boolean;
  /** One for an early renewal, whose caller has usable credentials and should not be kept waiting. */
  maxAttempts: number;
}

/** What a hop is assumed with. */
interface Proof {
  value: string | RoleCredentials;
  identity: WebIdentity;
  /** Gets a newer one, where this one came from the cache. */
  replace?(): Promise<Proof>;
}

/** Assumes the last role, going back along the chain only as far as the first usable cache entry. Needs no person. */
export function walkChain(context: Context, chain: Chain, identity: Identity, force: boolean): Promise<RoleSession> {
  return sessionAt({ context, chain, identity, force, maxAttempts: 3 }, chain.hops.length - 1);
}

/** The same for credentials that still work, which are served as they are where another process has just tried. */
export async function renewEarly(
  context: Context,
  chain: Chain,
  identity: Identity,
  seen: RoleSession,
): Promise<RoleSession> {
  const key = roleKey(chain, identity.account);
  const lock = await lockEntry(context, key, seen.roles.at(-1));
  try {
    const current = (await readSession(context, key)) ?? seen;
    if (isSettled(current, Date.now())) return current;
    const walk: Walk = { context, chain, identity, force: false, maxAttempts: 1 };
    // Set beforehand, so that it also holds if an SDK kills this process for taking too long.
    const isKept = await save(walk, chain.hops.length - 1, { ...current, retryAt: Date.now() + BACK_OFF_MS });
    // On a disk that takes no writes, a refresh would spend a token whose successor cannot be kept.
    return isKept ? await assumeHop(walk, chain.hops.length - 1) : current;
  } finally {
    lock?.release();
  }
}

async function sessionAt(walk: Walk, index: number): Promise<RoleSession> {
  const { context, chain, identity } = walk;
  const key = roleKey(chain, identity.account, index);
  const cached = async (): Promise<RoleSession | undefined> => {
    const session = walk.force ? undefined : await readSession(context, key);
    return session && ["fresh", "due"].includes(freshnessOf(session, Date.now())) ? session : undefined;
  };
  const role = chain.hops[index]?.role.text;
  const found = await cached();
  context.host.trace(`hop ${index + 1}, ${role}: ${found ? "cached" : "to be assumed"}`);
  if (found) return found;

  const lock = await lockEntry(context, key, role);
  try {
    return (await cached()) ?? (await assumeHop(walk, index));
  } finally {
    lock?.release();
  }
}

async function lockEntry({ store }: Context, key: EntryKey, role: string | undefined): Promise<Lock | undefined> {
  return (await store.locks()).acquire(entryName(key), LOCK_PATIENCE_MS, `to assume ${role}`);
}

async function assumeHop(walk: Walk, index: number, given?: Proof): Promise<RoleSession> {
  const { context, chain, maxAttempts } = walk;
  const { network } = context;
  const hop = chain.hops[index] as Hop;
  const proof = given ?? (index === 0 ? await tokenProof(walk) : await sessionProof(walk, index - 1));
  const { identity } = proof;
  const sessionName = hop.options.sessionName ?? legalSessionName(identity.name);

  let credentials: RoleCredentials;
  try {
    credentials = await assumeRole({ network, target: chain.sts, maxAttempts }, hop, sessionName, proof.value);
  } catch (error) {
    if (!(error instanceof StsRefusal)) throw error;
    const isStale = /^(ExpiredToken|InvalidClientTokenId)/.test(error.stsCode);
    if (isStale && !given && proof.replace) return assumeHop(walk, index, await proof.replace());
    const { hops, sts, idp } = chain;
    const { clockOffsetMs } = network;
    throw explainRefusal(error, { hops, index, identity, region: sts.region, idpFlag: idpFlag(idp), clockOffsetMs });
  }

  const issuedAt = Date.now();
  checkClock(context, credentials, issuedAt);
  const roles = chain.hops.slice(0, index + 1).map(({ role }) => role.text);
  const session: RoleSession = { credentials, issuedAt, account: walk.identity.account, identity, roles };
  await save(walk, index, session);
  return session;
}

async function tokenProof(walk: Walk): Promise<Proof> {
  const { context, chain, identity } = walk;
  const token = await silentIdToken(context, chain.idp, identity);
  const replace = async (): Promise<Proof> => {
    await retireIdToken(context, chain.idp, identity.account, token);
    return tokenProof(walk);
  };
  return { value: token.jwt, identity: webIdentityOf(token.claims), replace: identity.token ? undefined : replace };
}

async function sessionProof(walk: Walk, index: number): Promise<Proof> {
  const { credentials, identity } = await sessionAt(walk, index);
  return { value: credentials, identity, replace: () => sessionProof({ ...walk, force: true }, index) };
}

async function save({ context, chain, identity }: Walk, index: number, session: RoleSession): Promise<boolean> {
  const key = roleKey(chain, identity.account, index);
  const isKept = await context.store.write(key, session, session.credentials.expiresAt);
  // Checked after the write, so that a logout at any moment leaves nothing behind. A login that this process saw
  // may be missing only because the disk took no writes.
  if (await isStillSignedIn(context, chain.idp, identity.account)) return isKept;
  await context.store.remove(key);
  if (!identity.token) throw loginRequired(chain.idp, "because the last one was ended meanwhile");
  return false;
}

function checkClock({ host, network }: Context, { expiresAt }: RoleCredentials, now: number): void {
  const drift = describeDrift(network.clockOffsetMs);
  if (expiresAt <= now) {
    const message = `By this machine's clock, the new credentials have already expired. ${drift ?? ""}`;
    throw new Oidc2awsError("CLOCK", message.trim(), CLOCK_HINT);
  }
  if (drift) host.warn(`${drift} AWS refuses requests that are 15m off.\n${CLOCK_HINT}`);
}
