import type * as Keytar from "@github/keytar";
import { loadKeytar } from "../system/runtime.ts";

export const SERVICE = "oidc2aws";
export const ACCOUNT = "cache-key";
const PROBE_ACCOUNT = "unlock-probe";

export type KeychainAction = "read" | "create";

/** The item's text, `null` where the keychain gave none, or why it could not be asked. */
export type KeychainAnswer = { secret: string | null } | { failure: string };

/** The native call cannot be cancelled: past the deadline it is left running. */
export async function askKeychain(action: KeychainAction, deadlineMs: number): Promise<KeychainAnswer> {
  let keytar: typeof Keytar;
  try {
    keytar = (await loadKeytar()) as typeof Keytar;
  } catch (error) {
    return { failure: (error as Error).message };
  }
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, deadlineMs, { failure: `it gave no answer within ${deadlineMs / 1000}s` });
    (action === "read" ? keytar.getPassword(SERVICE, ACCOUNT) : createItem(keytar))
      .then(
        (secret) => resolve({ secret }),
        (error: Error) => resolve({ failure: error.message }),
      )
      .finally(() => clearTimeout(timer));
    // Unsealing is next, and what it needs can load while the keychain works.
    process.getBuiltinModule("node:crypto");
  });
}

async function createItem(keytar: typeof Keytar): Promise<string | null> {
  // A locked keyring reads as empty. Only after a write has gone through does "no item" mean that there is none.
  await keytar.setPassword(SERVICE, PROBE_ACCOUNT, "safe to delete");
  await keytar.deletePassword(SERVICE, PROBE_ACCOUNT);
  const existing = await keytar.getPassword(SERVICE, ACCOUNT);
  if (existing !== null) return existing;
  await keytar.setPassword(SERVICE, ACCOUNT, process.getBuiltinModule("node:crypto").randomBytes(32).toString("hex"));
  return keytar.getPassword(SERVICE, ACCOUNT);
}
