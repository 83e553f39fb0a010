import { type Hop, legalSessionName, type RoleCredentials } from "../aws/hop.ts";
import { assumeRole, type ProofValue, StsRefusal } from "../aws/sts.ts";
import { explainRefusal } from "../aws/sts-errors.ts";
import { type Claims, type WebIdentity, webIdentityOf } from "../aws/web-identity.ts";
import type { Chain } from "../config/chain.ts";
import { idpFlag } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { describeError, hasCode, Oidc2awsError } from "../errors.ts";
import { loginRequired } from "../identity/login/required.ts";
import { forceRefresh } from "../identity/renewal/force-refresh.ts";
import { retireIdToken, silentIdToken } from "../identity/renewal/silent-token.ts";
import { isStillSignedIn } from "../identity/stored/account.ts";
import { accountOf, usableToken } from "../identity/stored/tokens.ts";
import type { Identity, IdToken } from "../identity/types.ts";
import { type EntryKey, entryName } from "../store/entry.ts";
import type { Lock } from "../store/locks.ts";
import { CLOCK_HINT, describeDrift } from "../system/network/clock-drift.ts";
import { freshnessOf, isSettled, type RoleSession, readSession, roleKey } from "./role-cache.ts";

const BACK_OFF_MS = 60_000;
// Past this a caller goes ahead without the lock, which at worst repeats an STS call.
const LOCK_PATIENCE_MS = 40_000;
// A proof that these refuse is of no use for any role, so it is worth a login to replace.
const DEAD_PROOF = /^(ExpiredToken|InvalidClientTokenId|InvalidAccessKeyId)/;
// These may depend on when the token was issued: on its signing key, or on the groups that the person had then.
const DOUBTED_PROOF =
  /^(AccessDenied|InvalidIdentityToken|IDPRejectedClaim|InvalidParameterValue|PackedPolicyTooLarge)/;

interface Walk {
  context: Context;
  chain: Chain;
  identity: Identity;
  force: boolean;
  /** One for an early renewal, whose caller has usable credentials and should not be kept waiting. */
  maxAttempts: number;
  /** Once the walk has asked the provider for a token: what came of it. It never asks twice. */
  renewal: { token?: Promise<IdToken | undefined> };
}

/** What a hop is assumed with. */
interface Proof {
  value: ProofValue;
  identity: WebIdentity;
  claims?: Claims;
  /** A fresher one, where this one rests on the cache. `isDead` allows that to end in LOGIN_REQUIRED. */
  replace(isDead: boolean): Promise<Proof | undefined>;
}

/** Assumes the last role, going back along the chain only as far as the first usable cache entry. Needs no person. */
export async function walkChain(
  context: Context,
  chain: Chain,
  identity: Identity,
  force: boolean,
): Promise<RoleSession> {
  const walk: Walk = { context, chain, identity, force, maxAttempts: 3, renewal: {} };
  return (await sessionAt(walk, chain.hops.length - 1)).session;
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
    const walk: Walk = { context, chain, identity, force: false, maxAttempts: 1, renewal: {} };
    // Set beforehand, so that it also holds if an SDK kills this process for taking too long.
    const isKept = await save(walk, chain.hops.length - 1, { ...current, retryAt: Date.now() + BACK_OFF_MS });
    // On a disk that takes no writes, a refresh would spend a token whose successor cannot be kept.
    return isKept ? await assumeHop(walk, chain.hops.length - 1) : current;
  } finally {
    lock?.release();
  }
}

async function sessionAt(walk: Walk, index: number): Promise<{ session: RoleSession; isCached: boolean }> {
  const { context, chain, identity } = walk;
  const key = roleKey(chain, identity.account, index);
  const cached = async (): Promise<RoleSession | undefined> => {
    const session = walk.force ? undefined : await readSession(context, key);
    return session && ["fresh", "due"].includes(freshnessOf(session, Date.now())) ? session : undefined;
  };
  const role = chain.hops[index]?.role.text;
  const found = await cached();
  context.host.trace(`hop ${index + 1}, ${role}: ${found ? "cached" : "to be assumed"}`);
  if (found) return { session: found, isCached: true };

  const lock = await lockEntry(context, key, role);
  try {
    const meanwhile = await cached();
    return { session: meanwhile ?? (await assumeHop(walk, index)), isCached: meanwhile !== undefined };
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
    const fresher = given ? undefined : await replaceRefused(walk, proof, error);
    if (fresher) return assumeHop(walk, index, fresher);
    throw explainRefusal(error, {
      hops: chain.hops,
      index,
      target: chain.sts,
      identity,
      claims: proof.claims,
      isUnrenewed: walk.renewal.token !== undefined && !(await walk.renewal.token),
      idpFlag: idpFlag(chain.idp),
      clockOffsetMs: network.clockOffsetMs,
    });
  }

  const issuedAt = Date.now();
  checkClock(context, credentials, issuedAt);
  const roles = chain.hops.slice(0, index + 1).map(({ role }) => role.text);
  const session: RoleSession = { credentials, issuedAt, account: walk.identity.account, identity, roles };
  await save(walk, index, session);
  return session;
}

/**
 * The one rule for a proof from the cache that STS refuses: one try with a fresh one. Where that would take a person,
 * the refusal stands and the cache stays as it is, since the proof may still be good for other roles.
 */
async function replaceRefused({ context }: Walk, proof: Proof, { stsCode }: StsRefusal): Promise<Proof | undefined> {
  if (DEAD_PROOF.test(stsCode)) return proof.replace(true);
  if (!DOUBTED_PROOF.test(stsCode)) return undefined;
  try {
    return await proof.replace(false);
  } catch (error) {
    // An earlier role that is now refused is the better explanation.
    if (hasCode(error, "AWS_REFUSED") || !(error instanceof Oidc2awsError)) throw error;
    context.host.trace(`no fresher proof: ${describeError(error)}`);
    return undefined;
  }
}

async function tokenProof(walk: Walk): Promise<Proof> {
  const { context, chain, identity, renewal } = walk;
  let token = identity.token ?? (await renewal.token);
  if (!token) {
    const isStored = (await usableToken(context, chain.idp, identity.account)) !== undefined;
    token = await silentIdToken(context, chain.idp, identity);
    if (!isStored) renewal.token = Promise.resolve(token);
  }
  const used = token;
  const replace = async (isDead: boolean): Promise<Proof | undefined> => {
    if (!isDead) return (await renewToken(walk)) ? tokenProof(walk) : undefined;
    if (identity.token || (await renewal.token)) return undefined;
    await retireIdToken(context, chain.idp, identity.account, used);
    return tokenProof(walk);
  };
  return { value: used.jwt, identity: webIdentityOf(used.claims), claims: used.claims, replace };
}

async function sessionProof(walk: Walk, index: number): Promise<Proof> {
  const { session, isCached } = await sessionAt(walk, index);
  const replace = async (isDead: boolean): Promise<Proof | undefined> => {
    // A token's tags pass down the chain, so a later role can deny for the token's sake too.
    const hasNewToken = !isDead && (await renewToken(walk));
    return isCached || hasNewToken ? sessionProof({ ...walk, force: true }, index) : undefined;
  };
  return { value: session.credentials, identity: session.identity, replace };
}

/** Whether this brought the walk a newer token than it had. */
async function renewToken({ context, chain, identity, renewal }: Walk): Promise<boolean> {
  if (identity.token || renewal.token) return false;
  renewal.token = forceRefresh(context, chain.idp).then((token) =>
    token && accountOf(token) === identity.account ? token : undefined,
  );
  return (await renewal.token) !== undefined;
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
