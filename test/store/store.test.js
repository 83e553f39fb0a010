import { copyFileSync, mkdtempSync, rmSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { entryName } from "../../src/store/entry.ts";
import { Store } from "../../src/store/store.ts";

function newStore(key) {
  const home = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const host = { env: {}, platform: process.platform, trace() {}, terminal: { write: vi.fn() } };
  return { host, store: new Store(host, home, key ? "keychain" : "file", key) };
}

test.each([[".json"], [".sealed", Buffer.alloc(32)]])(
  "a %s file under another entry's name is a miss",
  async (suffix, sealingKey) => {
    const { store } = newStore(sealingKey);
    const [mine, theirs] = ["mine", "theirs"].map((id) => ({ scope: "s", kind: "role", id }));
    await store.write(theirs, "their credentials");
    copyFileSync(store.entries.pathOf(entryName(theirs) + suffix), store.entries.pathOf(entryName(mine) + suffix));
    expect([await store.read(mine), await store.read(theirs)]).toEqual([undefined, "their credentials"]);
  },
);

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

test("a holder whose process cannot be seen keeps the lock while it beats, and loses it within the 5 s allowed", async () => {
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
