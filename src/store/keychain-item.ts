import type * as Keytar from "@github/keytar";
import { loadKeytar } from "../system/runtime.ts";

export const SERVICE = "oidc2aws";
export const ACCOUNT = "cache-key";
const PROBE_ACCOUNT = "unlock-probe";

export type KeychainAction = "read" | "create";

/** The keychain item's text (`null` if there is none), or why the keychain could not be read. */
export type KeychainResult = { secret: string | null } | { failure: string };

/** `tookMs` is the time of the native call alone. It is missing if a worker gave no result. */
export type TimedResult = KeychainResult & { tookMs?: number };

/** Reads or creates the keychain item. The native call cannot be cancelled, so a timeout leaves it running. */
export async function callKeychain(action: KeychainAction, timeoutMs: number): Promise<TimedResult> {
  let keytar: typeof Keytar;
  try {
    keytar = (await loadKeytar()) as typeof Keytar;
  } catch (error) {
    return { failure: (error as Error).message, tookMs: 0 };
  }
  const began = process.uptime();
  const result = await new Promise<KeychainResult>((resolve) => {
    const timer = setTimeout(resolve, timeoutMs, { failure: `it gave no answer within ${timeoutMs / 1000}s` });
    (action === "read" ? keytar.getPassword(SERVICE, ACCOUNT) : createItem(keytar))
      .then(
        (secret) => resolve({ secret }),
        (error: Error) => resolve({ failure: error.message }),
      )
      .finally(() => clearTimeout(timer));
    // Load node:crypto while we wait for the keychain, since unsealing comes next.
    process.getBuiltinModule("node:crypto");
  });
  return { ...result, tookMs: (process.uptime() - began) * 1000 };
}

async function createItem(keytar: typeof Keytar): Promise<string | null> {
  // Write a probe item first: with keytar 7.10 a locked keyring reads as empty, and only a write fails.
  await keytar.setPassword(SERVICE, PROBE_ACCOUNT, "safe to delete");
  await keytar.deletePassword(SERVICE, PROBE_ACCOUNT);
  const existing = await keytar.getPassword(SERVICE, ACCOUNT);
  if (existing !== null) return existing;
  await keytar.setPassword(SERVICE, ACCOUNT, process.getBuiltinModule("node:crypto").randomBytes(32).toString("hex"));
  return keytar.getPassword(SERVICE, ACCOUNT);
}
