import { setTimeout as sleep } from "node:timers/promises";
import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { fromFailure, hasCode, toFailure } from "../../errors.ts";
import type { Lock, Locks } from "../../store/locks.ts";
import { type Browser, type BrowserSetting, findBrowsers } from "../../system/process/browser.ts";
import { formatSpan } from "../../system/text.ts";
import { storedAccount } from "../stored/account.ts";
import { runName } from "../stored/session-lock.ts";
import { usableToken } from "../stored/tokens.ts";
import type { Identity } from "../types.ts";
import { canDetach, runDetached } from "../worker/start.ts";
import type { Attempt } from "./attempt.ts";
import { chooseFlows } from "./choose-flow.ts";
import { cancelLogin, readLoginNote } from "./note.ts";
import { loginRequired } from "./required.ts";

const POLL_MS = 150;
// How much longer than LoginTimeout to wait for another process's login. It overruns only if it is suspended.
const WAIT_MARGIN_MS = 30_000;

export interface LoginOptions {
  /** Set when a child or another program owns the keyboard and Ctrl-C. */
  inBackground?: boolean;
  onFailure?(error: unknown): void;
  browser: BrowserSetting | undefined;
  /** For `auth`: log in even if a login is stored or in progress, and let the user choose the account. */
  afresh?: boolean;
}

interface Login extends LoginOptions {
  context: Context;
  idp: LoginIdp;
  locks: Locks;
  lockName: string;
  beganAt: number;
  flows: Attempt["flow"][];
  browsers: Browser[];
  isSeen: boolean;
  /** Held while this process runs the login. */
  lock?: Lock;
}

/** Logs in. If several processes call this at once, one runs the login and the others share its outcome. */
export async function logIn(context: Context, idp: LoginIdp, options: LoginOptions): Promise<Identity> {
  const { host, store } = context;
  const beganAt = Date.now();
  // Check the keychain first, so that a missing one fails before the user has logged in.
  await store.sealingKey(options.afresh);
  const browsers = findBrowsers(host, options.browser, context.settings.browser);
  const hasTerminal = host.terminal.isPresent();
  // `auth --flow device` may prompt on stderr, as in `ssh host oidc2aws auth`.
  const isSeen = hasTerminal || (options.afresh === true && idp.flow === "device");
  const flows = chooseFlows(idp, {
    browser: browsers.length > 0,
    screen: isSeen,
    keyboard: hasTerminal && !options.inBackground,
  });
  const lockName = runName(idp, "login");
  const login: Login = {
    ...options,
    context,
    idp,
    locks: await store.locks(),
    lockName,
    beganAt,
    flows,
    browsers,
    isSeen,
  };

  const onInterrupt = async (): Promise<void> => {
    if (login.lock || isOrphaned(login)) await cancelLogin(context, idp);
    process.kill(process.pid, "SIGINT");
  };
  if (host.isCommand && !options.inBackground) process.once("SIGINT", onInterrupt);
  try {
    return await leadOrFollow(login);
  } catch (error) {
    options.onFailure?.(error);
    throw error;
  } finally {
    process.off("SIGINT", onInterrupt);
  }
}

async function leadOrFollow(login: Login): Promise<Identity> {
  const { context, idp, locks, lockName } = login;
  const announce = announcer(login);
  let seizes = login.afresh === true;

  for (let waitedMs = 0; waitedMs < context.settings.loginTimeoutMs + WAIT_MARGIN_MS; waitedMs += POLL_MS) {
    const lock = seizes ? locks.seize(lockName) : await locks.tryAcquire(lockName);
    try {
      const shared = seizes ? undefined : await outcomeOfOthers(login, lock !== undefined);
      const identity = shared ?? (lock && (await lead(login, lock)));
      if (identity) return identity;
    } finally {
      login.lock = undefined;
      lock?.release();
    }
    if (!lock) announce();
    seizes = false;
    await sleep(POLL_MS);
  }
  throw loginRequired(idp, "but the one that another oidc2aws started is stuck");
}

async function outcomeOfOthers(
  { context, idp, beganAt, afresh }: Login,
  isOver: boolean,
): Promise<Identity | undefined> {
  const { failure, failedAt = 0 } = readLoginNote(context, idp);
  if (failure && failedAt >= beganAt && failedAt <= Date.now()) throw fromFailure(failure);
  // A forced login waits for the one that replaced it, or it would return the token from before.
  if (afresh && !isOver) return undefined;
  const account = await storedAccount(context, idp);
  const token = account && (await usableToken(context, idp, account));
  return token ? { account, token } : undefined;
}

/** Runs the login in this process or a worker. Returns undefined if the lock was lost. */
async function lead(login: Login, lock: Lock): Promise<Identity | undefined> {
  const { context, idp, browsers, isSeen, afresh = false } = login;
  const pauseMs = (readLoginNote(context, idp).pausedUntil ?? 0) - Date.now();
  if (pauseMs > 0 && !afresh && (login.inBackground || !context.host.terminal.isPresent())) {
    throw loginRequired(idp, `but the last one timed out, so none is started from here for ${formatSpan(pauseMs)}`);
  }
  login.lock = lock;
  const wishes = { refreshToken: await wantsRefreshToken(context, idp), chooseAccount: afresh };

  const run = async ([flow = "browser", ...fallbacks]: Attempt["flow"][]): Promise<Identity | undefined> => {
    // The paste flow cannot run in a worker, which has no terminal to read from.
    const isDetached = canDetach(context, lock) && flow !== "paste" && !login.inBackground;
    const attempt: Attempt = { idp, flow, browsers, isSeen, wishes, isDetached };
    try {
      if (isDetached) return await runDetached(context, { login: attempt }, lock.claim);
      return await (await import("./attempt.ts")).attemptLogin(context, attempt, lock.evicted);
    } catch (error) {
      if (!hasCode(error, "FLOW_UNAVAILABLE") || fallbacks.length === 0) throw error;
      const { message } = toFailure(error);
      // If a device code was shown, tell the user that it no longer applies.
      if (readLoginNote(context, idp).prompt) context.host.tell(`${message}\nSo here is another way.\n`);
      else context.host.trace(message);
      return run(fallbacks);
    }
  };
  return run(login.flows);
}

async function wantsRefreshToken({ store, host }: Context, idp: LoginIdp): Promise<boolean> {
  if (!idp.refresh || store.mode === "none") return false;
  if (store.mode === "file" || (await store.sealingKey())) return true;
  if (!store.notes.has("told-of-renewal")) {
    store.notes.write("told-of-renewal", {});
    host.tell(
      "No OS keychain can be used here, so no refresh token is kept and each login lasts about an hour.\n" +
        'For silent renewal, set Cache = "file" in the config: it keeps that token in a plain file.\n',
    );
  }
  return false;
}

/** Tests whether the login runs in a worker whose parent was killed, so nobody shows its prompt or can cancel it. */
function isOrphaned({ context, idp, locks, lockName }: Login): boolean {
  return readLoginNote(context, idp).isDetached === true && locks.holders(lockName).length === 1;
}

function announcer(login: Login): () => void {
  const { context, idp } = login;
  let hasAnnounced = false;
  let hasPrompted = false;
  return () => {
    if (!hasAnnounced) context.host.tell(`Waiting for the login to ${idpLabel(idp)} that is already under way...`);
    hasAnnounced = true;
    const prompt = !hasPrompted && isOrphaned(login) && readLoginNote(context, idp).prompt;
    if (prompt) context.host.tell(prompt);
    hasPrompted ||= Boolean(prompt);
  };
}
