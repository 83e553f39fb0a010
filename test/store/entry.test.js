import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodePlain, encodePlain, expiryOf } from "../../src/store/entry.ts";
import { seal, unseal } from "../../src/store/seal.ts";
import { anyText, forAll } from "../support/property.js";

const KEY = Buffer.alloc(32, 7);
const content = fc.record({
  key: fc.record({ scope: anyText, kind: fc.constant("role"), id: anyText }),
  value: fc.record({ secret: anyText, at: fc.nat() }),
});
const SAMPLE = { key: { scope: "s", kind: "role", id: "i" }, value: { secret: "wJalrXUtnFEMI", at: 1 } };

function* damagedCopies(bytes) {
  for (let at = 0; at < bytes.length; at++) {
    yield bytes.subarray(0, at);
    for (let bit = 0; bit < 8; bit++) yield Buffer.from(bytes.with(at, bytes[at] ^ (1 << bit)));
  }
}

test("an entry comes back whole from either form, and shows its expiry without the key", () => {
  forAll(content, fc.nat(), (entry, expiresAt) => {
    const [plain, sealed] = [Buffer.from(encodePlain({ ...entry, expiresAt })), seal({ ...entry, expiresAt }, KEY)];
    expect(decodePlain(plain)).toEqual(entry);
    expect(unseal(sealed, KEY)).toEqual(entry);
    expect(expiryOf(plain)).toEqual(expiresAt);
    expect(expiryOf(sealed)).toEqual(expiresAt);
  });
});

test("any truncation or flipped bit of a sealed entry is a miss, as is another key", () => {
  for (const entry of [SAMPLE, ...fc.sample(content, { seed: 3, numRuns: 5 })]) {
    const sealed = seal({ ...entry, expiresAt: 1 }, KEY);
    expect([...damagedCopies(sealed)].filter((copy) => unseal(copy, KEY))).toEqual([]);
    expect(unseal(sealed, randomBytes(32))).toBeUndefined();
  }
});

test("a damaged plain entry never reads as other content", () => {
  const survivors = [...damagedCopies(Buffer.from(encodePlain(SAMPLE)))].map(decodePlain).filter(Boolean);
  expect(new Set(survivors.map((entry) => JSON.stringify(entry)))).toEqual(new Set([JSON.stringify(SAMPLE)]));
});

test("an entry of a later format is a miss, and is not pruned", () => {
  const later = Buffer.from(encodePlain({ ...SAMPLE, expiresAt: 1 }).replace('"version":1', '"version":2'));
  expect(decodePlain(later)).toBeUndefined();
  expect(expiryOf(later)).toBeUndefined();
});
