import { type Hop, type RoleCredentials, toSessionName } from "../aws/hop.ts";
import { assumeRole, StsRefusal } from "../aws/sts.ts";
import { explainRefusal } from "../aws/sts-errors.ts";
import { type WebIdentity, webIdentityOf } from "../aws/web-identity.ts";
import type { Chain } from "../config/chain.ts";
import { idpFlag } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { describeError, hasCode, Oidc2awsError } from "../errors.ts";
import { loginRequired } from "../identity/login/required.ts";
import { forceRefresh } from "../identity/renewal/force-refresh.ts";
import { expireIdToken, getIdToken } from "../identity/renewal/id-token.ts";
import { serviceAccountToken } from "../identity/service-account.ts";
import { isStillLoggedIn } from "../identity/stored/entries.ts";
import { hashSubject, readValidToken } from "../identity/stored/tokens.ts";
import type { Identity, IdToken } from "../identity/types.ts";
import { entryName } from "../store/entry.ts";
import type { Lock } from "../store/locks.ts";
import { CLOCK_HINT, describeDrift } from "../system/network/clock-drift.ts";
import { freshnessOf, needsRefresh, type RoleSession, readCachedRole, roleKey } from "./role-cache.ts";

const ADVISORY_RETRY_MS = 60_000;
// After this long a caller goes ahead without the lock, which at worst repeats an STS call.
const LOCK_TIMEOUT_MS = 40_000;

// These errors mean that a hop's source works for no role, so it is worth a login to replace it.
const SOURCE_EXPIRED = /^(ExpiredToken|InvalidClientTokenId|InvalidAccessKeyId)/;
// These may only mean that the ID token is old: it has the signing key and the groups from when it was issued.
const MAYBE_STALE = /^(AccessDenied|InvalidIdentityToken|IDPRejectedClaim|InvalidParameterValue|PackedPolicyTooLarge)/;

interface ChainRequest {
  context: Context;
  chain: Chain;
  identity: Identity;
  /** Whether to ignore cached credentials. */
  force: boolean;
  maxAttempts: number;
  /** The one token refresh that a request may make, shared by all its hops. */
  refresh: { wasTried: boolean; token?: IdToken };
}

/** What a hop is assumed with: the ID token for the first, and the previous hop's credentials after that. */
type Source = { webIdentity: WebIdentity; isCached: boolean } & ({ token: IdToken } | { credentials: RoleCredentials });

/** Assumes the chain's last role, starting from the latest hop that is cached. Never starts a login. */
export async function assumeChain(
  context: Context,
  chain: Chain,
  identity: Identity,
  force: boolean,
): Promise<RoleSession> {
  const request: ChainRequest = { context, chain, identity, force, maxAttempts: 3, refresh: { wasTried: false } };
  return (await readOrAssumeHop(request, chain.hops.length - 1)).session;
}

/** Makes one attempt to replace credentials that still work, unless another process has just done so. */
export async function advisoryRefresh(
  context: Context,
  chain: Chain,
  identity: Identity,
  cached: RoleSession,
): Promise<RoleSession> {
  const request: ChainRequest = {
    context,
    chain,
    identity,
    force: false,
    maxAttempts: 1,
    refresh: { wasTried: false },
  };
  const index = chain.hops.length - 1;
  const lock = await lockHop(request, index);
  try {
    const current = (await readCachedRole(context, roleKey(chain, identity.subjectHash))) ?? cached;
    if (!needsRefresh(current, Date.now())) return current;

    // Record the attempt first, so that it counts even if an SDK kills this process for taking too long.
    const isSaved = await saveHop(request, index, { ...current, retryAt: Date.now() + ADVISORY_RETRY_MS });
    // Where that cannot be recorded, every call would try again, so wait until the renewal is mandatory.
    return isSaved ? await assumeHop(request, index) : current;
  } finally {
    lock?.release();
  }
}

async function readOrAssumeHop(
  request: ChainRequest,
  index: number,
): Promise<{ session: RoleSession; isCached: boolean }> {
  const cached = await readHop(request, index);
  const role = request.chain.hops[index]?.role.text;
  request.context.host.trace(`hop ${index + 1}, ${role}: ${cached ? "cached" : "to be assumed"}`);
  if (cached) return { session: cached, isCached: true };

  const lock = await lockHop(request, index);
  try {
    // Another process may have assumed the role while we waited for the lock.
    const shared = await readHop(request, index);
    if (shared) return { session: shared, isCached: true };
    return { session: await assumeHop(request, index), isCached: false };
  } finally {
    lock?.release();
  }
}

/** Calls STS for one hop and caches the result. If STS refuses a cached source, tries once more with a new one. */
async function assumeHop(request: ChainRequest, index: number): Promise<RoleSession> {
  const { context, chain, identity, refresh } = request;
  let source = await getSource(request, index);
  let result = await callSts(request, index, source);

  const newSource = result instanceof StsRefusal ? await replaceSource(request, index, source, result) : undefined;
  if (newSource) {
    source = newSource;
    result = await callSts(request, index, source);
  }
  if (result instanceof StsRefusal) {
    throw explainRefusal(result, {
      hops: chain.hops,
      index,
      target: chain.sts,
      identity: source.webIdentity,
      claims: "token" in source ? source.token.claims : undefined,
      isTokenStale: refresh.wasTried && !refresh.token,
      idpFlag: idpFlag(chain.idp),
      tokenSource: chain.idp.kind === "token" ? chain.idp.source.key : undefined,
      serviceAccountAlias: chain.serviceAccount?.alias,
      clockOffsetMs: context.network.clockOffsetMs,
    });
  }

  const session: RoleSession = {
    credentials: result,
    issuedAt: Date.now(),
    account: identity.subjectHash,
    identity: source.webIdentity,
    roles: chain.hops.slice(0, index + 1).map(({ role }) => role.text),
  };
  checkClock(context, session);
  await saveHop(request, index, session);
  return session;
}

async function getSource(request: ChainRequest, index: number): Promise<Source> {
  if (index > 0) {
    const { session, isCached } = await readOrAssumeHop(request, index - 1);
    return { credentials: session.credentials, webIdentity: session.identity, isCached };
  }
  const { context, chain, identity, refresh } = request;
  if (chain.serviceAccount && chain.idp.kind === "login") {
    const { token, userToken } = await serviceAccountToken(context, chain.idp, identity, chain.serviceAccount);
    const { name } = webIdentityOf(userToken.claims);
    return { token, webIdentity: { ...webIdentityOf(token.claims), name }, isCached: false };
  }
  const newToken = identity.token ?? refresh.token;
  if (newToken) return { token: newToken, webIdentity: webIdentityOf(newToken.claims), isCached: false };

  const isCached = (await readValidToken(context, chain.idp, identity.subjectHash)) !== undefined;
  const token = await getIdToken(context, chain.idp, identity);
  if (!isCached) Object.assign(refresh, { wasTried: true, token });
  return { token, webIdentity: webIdentityOf(token.claims), isCached };
}

async function callSts(request: ChainRequest, index: number, source: Source): Promise<RoleCredentials | StsRefusal> {
  const { context, chain, maxAttempts } = request;
  const hop = chain.hops[index] as Hop;
  const sessionName = hop.options.sessionName ?? toSessionName(source.webIdentity.name);
  const call = { network: context.network, target: chain.sts, maxAttempts };
  try {
    return await assumeRole(call, hop, sessionName, "token" in source ? source.token.jwt : source.credentials);
  } catch (error) {
    if (error instanceof StsRefusal) return error;
    throw error;
  }
}

/**
 * Returns a newer source than the one that STS refused, if that may help. Only an expired source leads to a login.
 * Any other stays cached, since it may still work for other roles.
 */
async function replaceSource(
  request: ChainRequest,
  index: number,
  refused: Source,
  { stsCode }: StsRefusal,
): Promise<Source | undefined> {
  const { context, chain, identity } = request;
  const ignoringCache = { ...request, force: true };
  if (SOURCE_EXPIRED.test(stsCode) && refused.isCached) {
    if ("token" in refused) await expireIdToken(context, chain.idp, identity.subjectHash, refused.token);
    return getSource(ignoringCache, index);
  }
  if (!MAYBE_STALE.test(stsCode)) return undefined;

  try {
    // Refresh the token even for a later hop, since its session tags pass down the chain.
    const hasNewToken = await refreshTokenOnce(request);
    return hasNewToken || (index > 0 && refused.isCached) ? await getSource(ignoringCache, index) : undefined;
  } catch (error) {
    // If an earlier role is now refused too, that is the better explanation.
    if (hasCode(error, "AWS_REFUSED") || !(error instanceof Oidc2awsError)) throw error;
    context.host.trace(`no newer source credentials: ${describeError(error)}`);
    return undefined;
  }
}

/** Refreshes the ID token unless it is new or a refresh was already tried. Returns whether that gave a new one. */
async function refreshTokenOnce({ context, chain, identity, refresh }: ChainRequest): Promise<boolean> {
  if (identity.token || chain.serviceAccount || refresh.wasTried) return false;
  refresh.wasTried = true;
  const token = await forceRefresh(context, chain.idp);
  if (token && hashSubject(token) === identity.subjectHash) refresh.token = token;
  return refresh.token !== undefined;
}

async function readHop(request: ChainRequest, index: number): Promise<RoleSession | undefined> {
  if (request.force) return undefined;
  const session = await readCachedRole(request.context, roleKey(request.chain, request.identity.subjectHash, index));
  return session && ["fresh", "advisory"].includes(freshnessOf(session, Date.now())) ? session : undefined;
}

async function lockHop({ context, chain, identity }: ChainRequest, index: number): Promise<Lock | undefined> {
  const name = entryName(roleKey(chain, identity.subjectHash, index));
  return (await context.store.locks()).acquire(name, LOCK_TIMEOUT_MS, `to assume ${chain.hops[index]?.role.text}`);
}

/** Caches a hop's credentials, and returns whether they reached the disk. */
async function saveHop(request: ChainRequest, index: number, session: RoleSession): Promise<boolean> {
  const { context, chain, identity } = request;
  const key = roleKey(chain, identity.subjectHash, index);
  const isSaved = await context.store.write(key, session, session.credentials.expiresAt);
  // Check after the write, so that a logout at any moment leaves nothing behind.
  if (await isStillLoggedIn(context, chain.idp, identity.subjectHash)) return isSaved;
  await context.store.remove(key);
  // A login that this process has just made may be missing only because the disk is read-only.
  if (identity.token) return false;
  throw loginRequired(chain.idp, "because the last one was ended meanwhile");
}

function checkClock({ host, network }: Context, { credentials, issuedAt }: RoleSession): void {
  const drift = describeDrift(network.clockOffsetMs);
  if (credentials.expiresAt <= issuedAt) {
    const message = `By this machine's clock, the new credentials have already expired. ${drift ?? ""}`;
    throw new Oidc2awsError("CLOCK", message.trim(), CLOCK_HINT);
  }
  if (drift) host.warn(`${drift} AWS refuses requests that are 15m off.\n${CLOCK_HINT}`);
}
