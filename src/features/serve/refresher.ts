import { setTimeout as sleep } from "node:timers/promises";
import type { RoleCredentials } from "../../aws/hop.ts";
import type { Chain } from "../../config/chain.ts";
import type { Context } from "../../context.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { freshnessOf, type RoleSession } from "../../credentials/role-cache.ts";
import { describeError, hasCode } from "../../errors.ts";
import { authCommand } from "../../identity/login/required.ts";
import { readSubjectHash, subjectKey } from "../../identity/stored/entries.ts";
import { runName } from "../../identity/stored/token-lock.ts";
import { entryName, PLAIN_SUFFIX } from "../../store/entry.ts";
import { stateFileName } from "../../store/state-files.ts";

// Poll, because a timer set for the moment of renewal would fire late after a laptop's sleep.
const CHECK_EVERY_MS = 1000;
const RETRY_MS = 20_000;
const RETRY_ON_REQUEST_MS = 2000;
// The JS SDK v3 gives up after a second.
const REQUEST_TIMEOUT_MS = 800;
const RENEWING = "The credentials are being renewed.";

/** Keeps one role's credentials in memory and renews them, until the user logs out. */
export class CredentialRefresher {
  /** The message for a request that finds no credentials. */
  problem = RENEWING;

  readonly #context: Context;
  readonly #chain: Chain;
  readonly #subjectFile: string;
  readonly #logoutFile: string;
  readonly #timer: NodeJS.Timeout;
  #session: RoleSession | undefined;
  #loginVersion: string;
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
    this.#subjectFile = entryName(subjectKey(chain.idp)) + PLAIN_SUFFIX;
    this.#logoutFile = stateFileName(runName(chain.idp, "logout"));
    this.#loginVersion = this.#readLoginVersion();
    this.#timer = setInterval(() => this.#renewIfNeeded(RETRY_MS), CHECK_EVERY_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  /** Returns the credentials in memory, if they are still valid. */
  current(): RoleCredentials | undefined {
    this.#dropIfLoginChanged();
    const credentials = this.#session?.credentials;
    return credentials && credentials.expiresAt > Date.now() ? credentials : undefined;
  }

  /** Starts a renewal and waits briefly for it, for a request that found no credentials, as just after a wake-up. */
  async renewAndWait(): Promise<RoleCredentials | undefined> {
    this.#renewIfNeeded(RETRY_ON_REQUEST_MS);
    if (this.#renewal) await Promise.race([this.#renewal, sleep(REQUEST_TIMEOUT_MS)]);
    return this.current();
  }

  /** Drops the credentials after a logout or a change of user. Runs on each request, to take effect at once. */
  #dropIfLoginChanged(): void {
    const loginVersion = this.#readLoginVersion();
    if (loginVersion === this.#loginVersion) return;
    this.#loginVersion = loginVersion;
    this.#isLoggedOut = true;
    this.#session = undefined;
    this.#failedAt = 0;
    this.#context.store.clearMemory();
    this.#forgetProblems();
  }

  /** Returns a value that changes with each logout and each change of user. */
  #readLoginVersion(): string {
    const { entries, run } = this.#context.store;
    return `${entries.modifiedAt(this.#subjectFile)} ${run.modifiedAt(this.#logoutFile)}`;
  }

  #renewIfNeeded(backOffMs: number): void {
    this.#dropIfLoginChanged();
    const now = Date.now();
    if (this.#renewal || now < this.#failedAt + backOffMs || this.#isFresh()) return;
    this.#renewal = this.#renew().finally(() => {
      this.#renewal = undefined;
    });
  }

  async #renew(): Promise<void> {
    const context = this.#context;
    const loginVersion = this.#loginVersion;
    if (this.#isLoggedOut && (await readSubjectHash(context, this.#chain.idp)) === undefined) {
      this.#report(`Logged out, so no credentials are served. ${this.#adviceAfterLogout()}`);
      return;
    }
    const onFailure = (error: unknown): void => {
      this.#mayLogIn &&= hasCode(error, "NETWORK");
    };
    const interactive = this.#mayLogIn && !this.#isLoggedOut;
    context.externalTokens.clear();
    try {
      const session = await resolveCredentials(context, this.#chain, { interactive, inBackground: true, onFailure });
      this.#dropIfLoginChanged();
      // Drop credentials that were fetched across a logout or a change of user. The next poll reads the store again.
      if (loginVersion !== this.#loginVersion) return;
      this.#session = session;
      this.#isLoggedOut = false;
    } catch (error) {
      this.#report(describeError(error));
    }

    if (!this.#isFresh()) {
      this.#failedAt = Date.now();
      return;
    }
    this.#mayLogIn = this.#isInteractive;
    if (this.#failedAt > 0 || this.problem !== RENEWING) this.#forgetProblems();
    this.#failedAt = 0;
  }

  /** Names `auth` only if this process could see its login. */
  #adviceAfterLogout(): string {
    const { idp } = this.#chain;
    if (idp.kind === "token" || this.#context.store.mode === "none") return "Start this again.";
    return `Run \`${authCommand(idp)}\`, or start this again.`;
  }

  #forgetProblems(): void {
    this.problem = RENEWING;
    this.#context.host.forgetWarnings();
  }

  #isFresh(): boolean {
    return this.#session !== undefined && freshnessOf(this.#session, Date.now()) === "fresh";
  }

  #report(problem: string): void {
    this.problem = problem;
    this.#context.host.warn(problem);
  }
}
