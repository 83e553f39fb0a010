import { closeSync, fstatSync, openSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { systemCode } from "../errors.ts";
import { isOnNetworkDisk } from "../system/files/network-disk.ts";
import type { Host } from "../system/host.ts";
import type { Folder } from "./folder.ts";
import { isFromOtherMachine, LOCK_SUFFIX, lockOwnerState, newLockFileName } from "./lock-file.ts";

const HEARTBEAT_MS = 250;
const HEARTBEAT_TIMEOUT_MS = 3500;
// A network disk can show a file's modification time half a minute late (NFS with actimeo=30).
const NETWORK_HEARTBEAT_TIMEOUT_MS = 35_000;
const POLL_MS = 40;
const ANNOUNCE_AFTER_MS = 2000;

export interface Lock {
  /** Undefined if no lock file could be created, in which case the lock excludes nobody. */
  readonly lockFile: string | undefined;
  /** Fires when another process evicts this holder. */
  readonly evicted: AbortSignal;
  release(): void;
}

interface HeartbeatWatch {
  heartbeatAt: number | undefined;
  watchedMs: number;
  checkedAt: number;
}

/**
 * Locks between processes. A process creates a lock file with a unique name, and holds the lock if it then sees no
 * other live one. Since the names are unique, removing a dead process's file can never remove the next holder's.
 */
export class Locks {
  readonly #folder: Folder | undefined;
  readonly #host: Host;
  readonly #watches = new Map<string, HeartbeatWatch>();

  /** Without a folder, every lock is granted at once. */
  constructor(folder: Folder | undefined, host: Host) {
    this.#folder = folder;
    this.#host = host;
  }

  /** Takes the lock, or returns undefined if another process holds it. */
  async tryAcquire(name: string): Promise<Lock | undefined> {
    const isFreeFor = (own?: string): boolean => this.holders(name).every((lockFile) => lockFile === own);
    while (isFreeFor()) {
      const lock = this.#createLock(name);
      if (isFreeFor(lock.lockFile)) return lock;
      lock.release();
      await sleep(Math.random() * POLL_MS);
    }
    return undefined;
  }

  /** Waits for the lock, or returns undefined after `timeoutMs`. `purpose` tells the user what it waits for. */
  async acquire(name: string, timeoutMs: number, purpose: string): Promise<Lock | undefined> {
    // Count polls instead of clock time, so that a laptop's sleep does not use up the timeout.
    for (let waitedMs = 0; waitedMs < timeoutMs; waitedMs += POLL_MS) {
      const lock = await this.tryAcquire(name);
      if (lock) return lock;
      if (waitedMs === 0) this.#host.trace(`waiting for another oidc2aws ${purpose}`);
      if (waitedMs === ANNOUNCE_AFTER_MS) this.#host.terminal.write(`Waiting for another oidc2aws ${purpose}...\n`);
      await sleep(POLL_MS);
    }
    return undefined;
  }

  /** Shares the lock of the process that owns `lockFile`. Returns undefined if that file is gone. */
  join(lockFile: string): Lock | undefined {
    const [name = ""] = lockFile.split(".");
    const lock = this.#createLock(name);
    if (this.#lockFilesOf(name).includes(lockFile)) return lock;
    lock.release();
    return undefined;
  }

  /** Takes the lock from its holder, with no gap in which a waiting process could get it. */
  takeOver(name: string): Lock {
    const lock = this.#createLock(name);
    this.evict(name, lock.lockFile);
    return lock;
  }

  evict(name: string, except?: string): void {
    for (const lockFile of this.#lockFilesOf(name)) if (lockFile !== except) this.#folder?.removeIfPossible(lockFile);
  }

  /** Lists the lock files of live processes, and removes the others. */
  holders(name: string): string[] {
    const lockFiles = this.#lockFilesOf(name);
    const dead = lockFiles.filter((lockFile) => this.#isDead(lockFile));
    for (const lockFile of dead) this.#folder?.removeIfPossible(lockFile);
    return lockFiles.filter((lockFile) => !dead.includes(lockFile));
  }

  #lockFilesOf(name: string): string[] {
    return this.#folder?.names().filter((file) => file.startsWith(`${name}.`) && file.endsWith(LOCK_SUFFIX)) ?? [];
  }

  #isDead(lockFile: string): boolean {
    const state = lockOwnerState(lockFile);
    if (state !== "unknown" || !this.#folder) return state === "dead";
    const quietMs = this.#msWithoutHeartbeat(this.#folder, lockFile);
    if (quietMs <= HEARTBEAT_TIMEOUT_MS) return false;
    const mayBeLate = isFromOtherMachine(lockFile) && isOnNetworkDisk(this.#folder.path, this.#host.platform);
    return !mayBeLate || quietMs > NETWORK_HEARTBEAT_TIMEOUT_MS;
  }

  /** Returns how long we have seen no heartbeat on a lock file. Time that the machine slept does not count. */
  #msWithoutHeartbeat(folder: Folder, lockFile: string): number {
    const heartbeatAt = readHeartbeat(folder, lockFile);
    const checkedAt = process.uptime() * 1000;
    const last = this.#watches.get(lockFile);
    const isSilent = last !== undefined && last.heartbeatAt === heartbeatAt;
    const watchedMs = isSilent ? last.watchedMs + Math.min(checkedAt - last.checkedAt, HEARTBEAT_MS) : 0;
    this.#watches.set(lockFile, { heartbeatAt, watchedMs, checkedAt });
    return watchedMs;
  }

  #createLock(name: string): Lock {
    const folder = this.#folder;
    const eviction = new AbortController();
    const inMemoryLock: Lock = { lockFile: undefined, evicted: eviction.signal, release: () => {} };
    if (!folder) return inMemoryLock;

    const lockFile = newLockFileName(name);
    try {
      folder.createEmpty(lockFile);
    } catch (error) {
      this.#host.trace(`going on without a lock: ${systemCode(error)} in ${folder.path}`);
      return inMemoryLock;
    }
    const heartbeat = setInterval(() => {
      try {
        utimesSync(folder.pathOf(lockFile), new Date(), new Date());
      } catch (error) {
        if (systemCode(error) === "ENOENT") eviction.abort();
      }
    }, HEARTBEAT_MS).unref();
    return {
      lockFile,
      evicted: eviction.signal,
      release() {
        clearInterval(heartbeat);
        folder.removeIfPossible(lockFile);
      },
    };
  }
}

/** Returns a lock file's modification time. Opens the file, because NFS answers a plain stat from its cache. */
function readHeartbeat(folder: Folder, lockFile: string): number | undefined {
  try {
    const fd = openSync(folder.pathOf(lockFile), "r");
    try {
      return fstatSync(fd).mtimeMs;
    } finally {
      closeSync(fd);
    }
  } catch {
    return folder.modifiedAt(lockFile);
  }
}
