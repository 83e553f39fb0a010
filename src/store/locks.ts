import { closeSync, fstatSync, openSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { systemCode } from "../errors.ts";
import { isOnNetworkDisk } from "../system/files/network-disk.ts";
import type { Host } from "../system/host.ts";
import { CLAIM_SUFFIX, claimantState, isForeign, newClaim } from "./claim.ts";
import type { Folder } from "./folder.ts";

const HEARTBEAT_MS = 250;
const SILENCE_OF_THE_DEAD_MS = 3500;
// A network disk can show a file's modification time half a minute late (NFS with actimeo=30).
const SILENCE_ACROSS_A_NETWORK_MS = 35_000;
const POLL_MS = 40;
const ANNOUNCE_AFTER_MS = 2000;

export interface Lock {
  /** Undefined if no lock file could be created, in which case the lock excludes nobody. */
  readonly claim: string | undefined;
  /** Fires when another process evicts this holder. */
  readonly evicted: AbortSignal;
  release(): void;
}

interface Silence {
  beat: number | undefined;
  watchedMs: number;
  lookedAt: number;
}

/**
 * Locks between processes. A process creates a lock file with a unique name, and holds the lock if it then sees no
 * other live one. Since the names are unique, removing a dead process's file can never remove the next holder's.
 */
export class Locks {
  readonly #folder: Folder | undefined;
  readonly #host: Host;
  readonly #silences = new Map<string, Silence>();

  /** Without a folder, every lock is granted at once. */
  constructor(folder: Folder | undefined, host: Host) {
    this.#folder = folder;
    this.#host = host;
  }

  /** Takes the lock, or returns undefined if another process holds it. */
  async tryAcquire(name: string): Promise<Lock | undefined> {
    const isFreeFor = (own?: string): boolean => this.holders(name).every((claim) => claim === own);
    while (isFreeFor()) {
      const lock = this.#claim(name);
      if (isFreeFor(lock.claim)) return lock;
      lock.release();
      await sleep(Math.random() * POLL_MS);
    }
    return undefined;
  }

  /** Waits for the lock, or returns undefined after `timeoutMs`. `purpose` tells the user what it waits for. */
  async acquire(name: string, patienceMs: number, purpose: string): Promise<Lock | undefined> {
    // Count polls instead of clock time, so that a laptop's sleep does not use up the timeout.
    for (let waitedMs = 0; waitedMs < patienceMs; waitedMs += POLL_MS) {
      const lock = await this.tryAcquire(name);
      if (lock) return lock;
      if (waitedMs === 0) this.#host.trace(`waiting for another oidc2aws ${purpose}`);
      if (waitedMs === ANNOUNCE_AFTER_MS) this.#host.terminal.write(`Waiting for another oidc2aws ${purpose}...\n`);
      await sleep(POLL_MS);
    }
    return undefined;
  }

  /** Shares the lock of the process that owns `lockFile`. Returns undefined if that file is gone. */
  join(claim: string): Lock | undefined {
    const [name = ""] = claim.split(".");
    const lock = this.#claim(name);
    if (this.#claimsOn(name).includes(claim)) return lock;
    lock.release();
    return undefined;
  }

  /** Takes the lock from its holder, with no gap in which a waiting process could get it. */
  seize(name: string): Lock {
    const lock = this.#claim(name);
    this.evict(name, lock.claim);
    return lock;
  }

  evict(name: string, except?: string): void {
    for (const claim of this.#claimsOn(name)) if (claim !== except) this.#folder?.removeIfPossible(claim);
  }

  /** Lists the lock files of live processes, and removes the others. */
  holders(name: string): string[] {
    const claims = this.#claimsOn(name);
    const dead = claims.filter((claim) => this.#isDead(claim));
    for (const claim of dead) this.#folder?.removeIfPossible(claim);
    return claims.filter((claim) => !dead.includes(claim));
  }

  #claimsOn(name: string): string[] {
    return this.#folder?.names().filter((file) => file.startsWith(`${name}.`) && file.endsWith(CLAIM_SUFFIX)) ?? [];
  }

  #isDead(claim: string): boolean {
    const state = claimantState(claim);
    if (state !== "unknown" || !this.#folder) return state === "dead";
    const silenceMs = this.#silenceOf(this.#folder, claim);
    if (silenceMs <= SILENCE_OF_THE_DEAD_MS) return false;
    const mayBeLate = isForeign(claim) && isOnNetworkDisk(this.#folder.path, this.#host.platform);
    return !mayBeLate || silenceMs > SILENCE_ACROSS_A_NETWORK_MS;
  }

  /** Returns how long we have seen no heartbeat on a lock file. Time that the machine slept does not count. */
  #silenceOf(folder: Folder, claim: string): number {
    const beat = lastBeat(folder, claim);
    const lookedAt = process.uptime() * 1000;
    const last = this.#silences.get(claim);
    const isSilent = last !== undefined && last.beat === beat;
    const watchedMs = isSilent ? last.watchedMs + Math.min(lookedAt - last.lookedAt, HEARTBEAT_MS) : 0;
    this.#silences.set(claim, { beat, watchedMs, lookedAt });
    return watchedMs;
  }

  #claim(name: string): Lock {
    const folder = this.#folder;
    const eviction = new AbortController();
    const unshared: Lock = { claim: undefined, evicted: eviction.signal, release: () => {} };
    if (!folder) return unshared;

    const claim = newClaim(name);
    try {
      folder.createEmpty(claim);
    } catch (error) {
      this.#host.trace(`going on without a lock: ${systemCode(error)} in ${folder.path}`);
      return unshared;
    }
    const heartbeat = setInterval(() => {
      try {
        utimesSync(folder.pathOf(claim), new Date(), new Date());
      } catch (error) {
        if (systemCode(error) === "ENOENT") eviction.abort();
      }
    }, HEARTBEAT_MS).unref();
    return {
      claim,
      evicted: eviction.signal,
      release() {
        clearInterval(heartbeat);
        folder.removeIfPossible(claim);
      },
    };
  }
}

/** Returns a lock file's modification time. Opens the file, because NFS answers a plain stat from its cache. */
function lastBeat(folder: Folder, claim: string): number | undefined {
  try {
    const fd = openSync(folder.pathOf(claim), "r");
    try {
      return fstatSync(fd).mtimeMs;
    } finally {
      closeSync(fd);
    }
  } catch {
    return folder.modifiedAt(claim);
  }
}
