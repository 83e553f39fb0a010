import { setTimeout as sleep } from "node:timers/promises";
import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import { iamApiUrl } from "../../config/service-account.ts";
import type { Context } from "../../context.ts";
import { describeError, fromFailure, hasCode, toFailure } from "../../errors.ts";
import type { Lock, Locks } from "../../store/locks.ts";
import { type Browser, type BrowserSetting, findBrowsers } from "../../system/process/browser.ts";
import { readSubjectHash } from "../stored/entries.ts";
import { runName } from "../stored/token-lock.ts";
import { readValidToken } from "../stored/tokens.ts";
import type { Identity, IdToken } from "../types.ts";
import { canDetach, runDetached } from "../worker/start.ts";
import type { Attempt } from "./attempt.ts";
import { type Caller, requireNoPause } from "./pause.ts";
import { loginRequired } from "./required.ts";
import { cancelLogin, readLoginState } from "./state.ts";

const POLL_MS = 150;
// How much longer than LoginTimeout to wait for another process's login. It overruns only if it is suspended.
const WAIT_MARGIN_MS = 30_000;

export interface LoginOptions extends Caller {
  /** Whether a login may be started. */
  interactive: boolean;
  onFailure?(error: unknown): void;
  /** A browser to try before the configured one. */
  browser?: BrowserSetting;
  /** For `auth`: log in even if a login is stored or in progress, and let the user choose the account. */
  forceLogin?: boolean;
  /** Whether the caller needs a login that may use Google's service accounts. */
  needsIamScope?: boolean;
}

interface Login extends LoginOptions {
  context: Context;
  idp: LoginIdp;
  locks: Locks;
  lockName: string;
  beganAt: number;
  /** The ID token that was stored when this began. */
  earlierToken: IdToken | undefined;
  flows: Attempt["flow"][];
  browsers: Browser[];
  canPrompt: boolean;
  /** Held while this process runs the login. */
  lock?: Lock;
}

/** Logs in. If several processes call this at once, one runs the login and the others share its outcome. */
export async function logIn(context: Context, idp: LoginIdp, options: LoginOptions): Promise<Identity> {
  const { host, store } = context;
  const beganAt = Date.now();
  // Check the keychain first, so that a missing one fails before the user has logged in.
  await store.sealingKey(options.forceLogin);
  const browsers = findBrowsers(host, options.browser, context.settings.browser);
  const hasTerminal = host.terminal.isPresent();
  // `auth --flow device` may prompt on stderr, as in `ssh host oidc2aws auth`.
  const canPrompt = hasTerminal || (options.forceLogin === true && idp.flow === "device");
  const keyboard = hasTerminal && !options.inBackground;
  const flows = chooseFlows(idp, { browser: browsers.length > 0, screen: canPrompt, keyboard });
  const lockName = runName(idp, "login");
  const locks = await store.locks();
  const earlierToken = options.needsIamScope
    ? await readValidToken(context, idp, (await readSubjectHash(context, idp)) ?? "")
    : undefined;
  const login: Login = { ...options, context, idp, locks, lockName, beganAt, earlierToken, flows, browsers, canPrompt };

  const onInterrupt = async (): Promise<void> => {
    if (login.lock || isOrphaned(login)) await cancelLogin(context, idp);
    process.kill(process.pid, "SIGINT");
  };
  if (host.isCommand && !options.inBackground) process.once("SIGINT", onInterrupt);
  try {
    return await runOrAwaitLogin(login);
  } catch (error) {
    options.onFailure?.(error);
    throw error;
  } finally {
    process.off("SIGINT", onInterrupt);
  }
}

async function runOrAwaitLogin(login: Login): Promise<Identity> {
  const { context, idp, locks, lockName } = login;
  const announce = createWaitNotice(login);
  let takesOver = login.forceLogin === true;

  for (let waitedMs = 0; waitedMs < context.settings.loginTimeoutMs + WAIT_MARGIN_MS; waitedMs += POLL_MS) {
    const lock = takesOver ? locks.takeOver(lockName) : await locks.tryAcquire(lockName);
    try {
      const shared = takesOver ? undefined : await readSharedOutcome(login, lock !== undefined);
      if (shared) return shared;
      const identity = lock ? await runLogin(login, lock) : undefined;
      if (identity) return identity;
    } finally {
      login.lock = undefined;
      lock?.release();
    }
    if (!lock) announce();
    takesOver = false;
    await sleep(POLL_MS);
  }
  throw loginRequired(idp, "but the one that another oidc2aws started is stuck");
}

async function readSharedOutcome(login: Login, isOver: boolean): Promise<Identity | undefined> {
  const { context, idp, beganAt, forceLogin } = login;
  const { failure, failedAt = 0 } = readLoginState(context, idp);
  if (failure && failedAt >= beganAt && failedAt <= Date.now()) throw fromFailure(failure);
  // A forced login waits for the one that replaced it, or it would return the token from before.
  if (forceLogin && !isOver) return undefined;
  const subjectHash = await readSubjectHash(context, idp);
  const token = subjectHash && (await readValidToken(context, idp, subjectHash));
  // The stored login is the one that lacked the scope, unless another process has replaced it since.
  if (!token || (login.needsIamScope && token.jwt === login.earlierToken?.jwt)) return undefined;
  return { subjectHash, token };
}

/** Runs the login in this process or a worker. Returns undefined if the lock was lost. */
async function runLogin(login: Login, lock: Lock): Promise<Identity | undefined> {
  const { context, idp, browsers, canPrompt, forceLogin = false, needsIamScope = false } = login;
  if (!forceLogin) requireNoPause(context, idp, login);
  login.lock = lock;
  const iamScope = needsIamScope || (idp.hasServiceAccounts() && iamApiUrl(context.host, idp.issuer) !== undefined);
  const authorization = { refreshToken: await wantsRefreshToken(context, idp), chooseAccount: forceLogin, iamScope };

  for (const flow of login.flows) {
    // The paste flow cannot run in a worker, which has no terminal to read from.
    const isDetached = canDetach(context, lock) && flow !== "paste" && !login.inBackground;
    const attempt: Attempt = { idp, flow, browsers, canPrompt, authorization, needsIamScope, isDetached };
    try {
      if (isDetached) return await runDetached(context, { login: attempt }, lock.lockFile);
      return await (await import("./attempt.ts")).attemptLogin(context, attempt, lock.evicted);
    } catch (error) {
      if (!hasCode(error, "FLOW_UNAVAILABLE") || flow === login.flows.at(-1)) throw error;
      const { message } = toFailure(error);
      // If a device code was shown, tell the user that it no longer applies.
      if (readLoginState(context, idp).prompt) context.host.tell(`${message}\nSo here is another way.\n`);
      else context.host.trace(message);
    }
  }
  return undefined;
}

async function wantsRefreshToken({ store, host }: Context, idp: LoginIdp): Promise<boolean> {
  if (!idp.refresh || store.mode === "none") return false;
  if (store.mode === "file" || (await store.sealingKey())) return true;
  // A Mac always has a keychain, so say each time how to reach it.
  if (host.platform === "darwin") {
    host.warn(`This login goes to plain files, with no refresh token.\n${describeError(store.keychainFailure)}`);
  } else if (!store.stateFiles.has("told-of-renewal")) {
    store.stateFiles.write("told-of-renewal", {});
    host.tell(
      "No OS keychain can be used here, so no refresh token is kept and a login ends with its ID token, usually within an hour.\n" +
        'For silent renewal, set Cache = "file" in the config: it keeps that token in a plain file.\n',
    );
  }
  return false;
}

/** Tests whether the login runs in a worker whose parent was killed, so nobody shows its prompt or can cancel it. */
function isOrphaned({ context, idp, locks, lockName }: Login): boolean {
  return readLoginState(context, idp).isDetached === true && locks.holders(lockName).length === 1;
}

function createWaitNotice(login: Login): () => void {
  const { context, idp } = login;
  let hasAnnounced = false;
  let hasPrompted = false;
  return () => {
    if (!hasAnnounced) context.host.tell(`Waiting for the login to ${idpLabel(idp)} that is already under way...`);
    hasAnnounced = true;
    if (hasPrompted || !isOrphaned(login)) return;
    const { prompt } = readLoginState(context, idp);
    if (prompt) context.host.tell(prompt);
    hasPrompted = Boolean(prompt);
  };
}

interface UserAccess {
  browser: boolean;
  /** Whether the user can see a prompt. */
  screen: boolean;
  /** Whether the user can type an answer. */
  keyboard: boolean;
}

/** Lists the flows to try, in order. A later one is used if the provider does not offer the one before. */
function chooseFlows(idp: LoginIdp, { browser, screen, keyboard }: UserAccess): Attempt["flow"][] {
  if (!browser && !screen) throw loginRequired(idp, "but there is neither a browser nor a terminal here");
  if (idp.flow === "paste" && !keyboard) throw loginRequired(idp, "but the paste flow has no terminal to read from");
  if (idp.flow !== "auto") return [idp.flow];
  if (browser) return ["browser"];
  return keyboard ? ["device", "paste"] : ["device"];
}
