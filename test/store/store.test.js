import fs, { copyFileSync, mkdtempSync, rmSync, utimesSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { prune } from "../../src/store/cleanup.ts";
import { encodePlain, entryName } from "../../src/store/entry.ts";
import { seal } from "../../src/store/seal.ts";
import { Store } from "../../src/store/store.ts";

const NFS_SUPER_MAGIC = 0x6969;

function newStore(key) {
  const home = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const host = { env: {}, platform: process.platform, trace() {}, terminal: { write: vi.fn() } };
  return { host, home, store: new Store(host, { home, cache: key ? "keychain" : "file" }, key) };
}

test.each([[".json"], [".sealed", Buffer.alloc(32)]])(
  "a %s file under another entry's name is a miss",
  async (suffix, sealingKey) => {
    const { store } = newStore(sealingKey);
    const [mine, theirs] = ["mine", "theirs"].map((id) => ({ scope: "s", kind: "role", id }));
    await store.write(theirs, "their credentials");
    copyFileSync(store.entries.pathOf(entryName(theirs) + suffix), store.entries.pathOf(entryName(mine) + suffix));
    expect(await store.read(mine)).toBeUndefined();
    expect(await store.read(theirs)).toBe("their credentials");
  },
);

describe("two keys in one folder", () => {
  const REFRESH = { scope: "s", kind: "refresh", id: "me" };
  const FIRST_FILE = `${entryName(REFRESH)}.sealed`;

  function twoMachines() {
    const { host, home, store } = newStore(Buffer.alloc(32, 1));
    return [store, new Store(host, { home, cache: "auto" }, Buffer.alloc(32, 2))];
  }

  test("each reads what it last wrote, in any order of writes and removals", async () => {
    const step = fc.record({ machine: fc.nat(1), value: fc.option(fc.nat(), { nil: undefined }) });
    const [stores, held] = [twoMachines(), [undefined, undefined]];
    for (const { machine, value } of fc.sample(step, { seed: 1, numRuns: 80 })) {
      await (value === undefined ? stores[machine].remove(REFRESH) : stores[machine].write(REFRESH, value));
      held[machine] = value;
      expect(await Promise.all(stores.map((store) => store.read(REFRESH)))).toEqual(held);
      expect(stores[0].entries.names()).toHaveLength(held.filter((kept) => kept !== undefined).length);
    }
  });

  test("a spent token does not come back after version 1.0 has written over the first file", async () => {
    const [other, mine] = twoMachines();
    await other.write(REFRESH, "theirs");
    await mine.write(REFRESH, "old");
    mine.entries.write(FIRST_FILE, seal({ key: REFRESH, value: "by 1.0" }, await mine.sealingKey()));
    expect(await mine.read(REFRESH)).toBe("by 1.0");
    await mine.write(REFRESH, "rotated");
    mine.entries.remove(FIRST_FILE);
    expect(await mine.read(REFRESH)).toBeUndefined();
  });

  test("a plain refresh token is gone before its sealed successor is written", async () => {
    const [, store] = twoMachines();
    store.entries.write(`${entryName(REFRESH)}.json`, encodePlain({ key: REFRESH, value: "spent" }));
    const write = vi.spyOn(store.entries, "write").mockImplementation(() => store.entries.names());
    await store.write(REFRESH, "successor");
    expect(write).toHaveReturnedWith([]);
  });

  test("either prunes what has expired of both", async () => {
    const stores = twoMachines();
    const role = { scope: "s", kind: "role", id: "r" };
    await stores[0].write(role, "lasting", 3000);
    await stores[1].write(role, "brief", 1000);
    await prune(stores[0], 2000);
    expect(await Promise.all(stores.map((store) => store.read(role)))).toEqual(["lasting", undefined]);
  });
});

test("a lock has one holder at a time", async () => {
  const locks = await newStore().store.locks();
  const inside = [];
  let count = 0;
  const contend = async () => {
    const lock = await locks.acquire("x", 60_000, "");
    inside.push(++count);
    await sleep(2);
    count--;
    lock.release();
  };
  await Promise.all(Array.from({ length: 12 }, contend));
  expect(inside).toEqual(Array(12).fill(1));
});

test("a contender gives way to a lock file that appeared while it was placing its own", async () => {
  const { store } = newStore();
  const locks = await store.locks();
  const theirs = "x.another-machine.1..a.lock";
  const createEmpty = store.run.createEmpty.bind(store.run);
  vi.spyOn(store.run, "createEmpty").mockImplementationOnce((own) => {
    createEmpty(theirs);
    createEmpty(own);
  });
  expect(await locks.tryAcquire("x")).toBeUndefined();
  expect(store.run.names()).toEqual([theirs]);
});

test("a holder whose process cannot be seen keeps the lock while it beats, and loses it within the 5 s allowed", {
  tags: ["long"],
}, async () => {
  const { store, host } = newStore();
  const locks = await store.locks();
  const claim = "x.another-machine.1..a.lock";
  store.run.write(claim, "");
  const heart = setInterval(() => utimesSync(store.run.pathOf(claim), new Date(), new Date()), 100);
  expect(await locks.acquire("x", 4500, "to test")).toBeUndefined();
  expect(host.terminal.write).toHaveBeenCalledExactlyOnceWith("Waiting for another oidc2aws to test...\n");

  clearInterval(heart);
  (await locks.acquire("x", 5000, "")).release();
  expect(store.run.names()).toEqual([]);
});

test("time spent asleep does not count as a holder's silence", async () => {
  const { store } = newStore();
  const locks = await store.locks();
  store.run.write("x.another-machine.1..a.lock", "");
  await locks.tryAcquire("x");
  const uptime = vi.spyOn(process, "uptime").mockReturnValue(process.uptime() + 8 * 3600);
  onTestFinished(() => uptime.mockRestore());
  expect(await locks.tryAcquire("x")).toBeUndefined();
});

test("on a network disk, another machine's claim is believed for longer than its time can be out of date", async () => {
  const { store, host } = newStore();
  const locks = await store.locks();
  store.run.write("x.another-machine.1..a.lock", "");
  host.platform = "linux";
  const statfs = vi.spyOn(fs, "statfsSync").mockReturnValue({ type: NFS_SUPER_MAGIC });
  syncBuiltinESMExports();
  let seconds = 0;
  const uptime = vi.spyOn(process, "uptime").mockImplementation(() => seconds);
  onTestFinished(() => {
    uptime.mockRestore();
    statfs.mockRestore();
    syncBuiltinESMExports();
  });
  while (locks.holders("x").length > 0 && seconds < 60) seconds += 0.25;
  expect(seconds).toBe(35.25);
});
