import { setTimeout as sleep } from "node:timers/promises";
import type { RoleCredentials } from "../../aws/hop.ts";
import type { Chain } from "../../config/chain.ts";
import type { Context } from "../../context.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { freshnessOf, type RoleSession } from "../../credentials/role-cache.ts";
import { describeError, hasCode } from "../../errors.ts";
import { accountKey, storedAccount } from "../../identity/stored/account.ts";
import { runName } from "../../identity/stored/session-lock.ts";
import { entryName, PLAIN_SUFFIX } from "../../store/entry.ts";
import { noteFile } from "../../store/notes.ts";

// Poll, because a timer set for the moment of renewal would fire late after a laptop's sleep.
const CHECK_EVERY_MS = 1000;
const RETRY_MS = 20_000;
const RETRY_ON_REQUEST_MS = 2000;
// The JS SDK v3 gives up after a second.
const REQUEST_PATIENCE_MS = 800;

/** Keeps one role's credentials in memory and renews them, until the user logs out. */
export class Keeper {
  /** The message for a request that finds no credentials. */
  problem = "The credentials are being renewed.";

  readonly #context: Context;
  readonly #chain: Chain;
  readonly #accountFile: string;
  readonly #logoutFile: string;
  readonly #timer: NodeJS.Timeout;
  #session: RoleSession | undefined;
  #stamp: string;
  #isLoggedOut = false;
  /** False after a failed login, until there are fresh credentials again: the user may be away. */
  #mayLogIn: boolean;
  readonly #isInteractive: boolean;
  /** When a renewal last ended without fresh credentials. */
  #failedAt = 0;
  #renewal: Promise<void> | undefined;

  constructor(context: Context, chain: Chain, session: RoleSession, isInteractive: boolean) {
    this.#context = context;
    this.#chain = chain;
    this.#session = session;
    this.#mayLogIn = this.#isInteractive = isInteractive;
    this.#accountFile = entryName(accountKey(chain.idp)) + PLAIN_SUFFIX;
    this.#logoutFile = noteFile(runName(chain.idp, "logout"));
    this.#stamp = this.#readStamp();
    this.#timer = setInterval(() => this.#renewIfDue(RETRY_MS), CHECK_EVERY_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  /** Returns the credentials in memory, if they are still valid. */
  current(): RoleCredentials | undefined {
    this.#noticeChanges();
    const credentials = this.#session?.credentials;
    return credentials && credentials.expiresAt > Date.now() ? credentials : undefined;
  }

  /** Starts a renewal and waits briefly for it, for a request that found no credentials, as just after a wake-up. */
  async soon(): Promise<RoleCredentials | undefined> {
    this.#renewIfDue(RETRY_ON_REQUEST_MS);
    if (this.#renewal) await Promise.race([this.#renewal, sleep(REQUEST_PATIENCE_MS)]);
    return this.current();
  }

  /** Drops the credentials after a logout or a change of user. Runs on each request, to take effect at once. */
  #noticeChanges(): void {
    const stamp = this.#readStamp();
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    this.#isLoggedOut = true;
    this.#session = undefined;
    this.#failedAt = 0;
    this.#context.store.forgetUnwritten();
  }

  /** Returns a value that changes with each logout and each change of user. */
  #readStamp(): string {
    const { entries, run } = this.#context.store;
    return `${entries.modifiedAt(this.#accountFile)} ${run.modifiedAt(this.#logoutFile)}`;
  }

  #renewIfDue(backOffMs: number): void {
    this.#noticeChanges();
    const now = Date.now();
    if (
      this.#renewal ||
      now < this.#failedAt + backOffMs ||
      (this.#session && freshnessOf(this.#session, now) === "fresh")
    )
      return;
    this.#renewal = this.#renew().finally(() => {
      this.#renewal = undefined;
    });
  }

  async #renew(): Promise<void> {
    const context = this.#context;
    const stamp = this.#stamp;
    if (this.#isLoggedOut && (await storedAccount(context, this.#chain.idp)) === undefined) {
      this.#report("Logged out, so no credentials are served. Run `oidc2aws auth`, or start this again.");
      return;
    }
    const onFailure = (error: unknown): void => {
      this.#mayLogIn &&= hasCode(error, "NETWORK");
    };
    const login = this.#mayLogIn && !this.#isLoggedOut && { inBackground: true, onFailure };
    try {
      const session = await resolveCredentials(context, this.#chain, { login });
      this.#noticeChanges();
      // Drop credentials that were fetched across a logout or a change of user. The next poll reads the store again.
      if (stamp !== this.#stamp) return;
      this.#session = session;
      this.#isLoggedOut = false;
    } catch (error) {
      this.#report(describeError(error));
    }

    const isFresh = this.#session && freshnessOf(this.#session, Date.now()) === "fresh";
    if (isFresh) this.#mayLogIn = this.#isInteractive;
    else this.#failedAt = Date.now();
  }

  #report(problem: string): void {
    this.problem = problem;
    this.#context.host.warn(problem);
  }
}
