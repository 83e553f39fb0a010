import { rmSync } from "node:fs";
import { join } from "node:path";
import { sandboxed } from "../../support/harness.js";

export const ROLE = "arn:aws:iam::444444444444:role/engineer";

export async function emptyHome(providerOptions) {
  const sandbox = await sandboxed(providerOptions);
  rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true });
  const { issuer, clientId } = sandbox.provider;
  return { sandbox, providerFlags: ["--provider", issuer, "--client-id", clientId] };
}
