import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { activeProfileRegion, configWithoutCredentials, withoutCredentials } from "../../aws/ambient.ts";
import type { Chain } from "../../config/chain.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { hasCode, type Oidc2awsError, usageError } from "../../errors.ts";
import type { Context } from "../../identity/context.ts";
import { credentialVariables, regionVariables } from "../../output/variables.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type ChildEnd, dieOf, runChild } from "../../system/run-child.ts";
import { type Invocation, openChain, remark, resolveOptions } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const { context, chain } = await openChain(invocation, args).catch((error: Oidc2awsError) => {
    if (!hasCode(error, "UNKNOWN_ALIAS") || args.length < 2 || rest.length > 0) throw error;
    throw usageError(error.message, "If that is the command, put -- before it: oidc2aws exec <role> -- <command>.");
  });
  if (flags.alias && args.length > 0 && rest.length === 0) {
    throw usageError("No command was given after --.", "Write: oidc2aws exec -alias NAME -- <command>.");
  }
  const command = rest.length > 0 ? rest : [personalShell(host)];
  const env: Env = {
    ...withoutCredentials(host),
    ...regionVariables(chain.region ?? regionOfDroppedProfile(host)),
    OIDC2AWS_ROLE: chain.label,
  };

  let end: ChildEnd;
  if (flags.server) {
    end = await runWithEndpoint(invocation, context, chain, command, env);
  } else {
    const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
    end = await runChild(host, command, { ...env, ...credentialVariables(credentials, env) });
  }

  if ("status" in end) return end.status;
  if ("signal" in end) return dieOf(end.signal, host.platform);
  const isMissing = end.failure === "ENOENT";
  remark(`oidc2aws: Cannot run ${command[0]}: ${isMissing ? "there is no such command" : end.failure}.`);
  return isMissing ? 127 : 126;
}

export function personalShell({ env, platform }: Machine): string {
  return env.SHELL || (platform === "win32" ? "powershell.exe" : "/bin/sh");
}

/** The child loses AWS_PROFILE, but should not lose that profile's region with it. */
function regionOfDroppedProfile(machine: Machine): string | undefined {
  const { AWS_PROFILE, AWS_DEFAULT_PROFILE, AWS_REGION, AWS_DEFAULT_REGION } = machine.env;
  const isAtRisk = (AWS_PROFILE || AWS_DEFAULT_PROFILE) && !AWS_REGION && !AWS_DEFAULT_REGION;
  return isAtRisk ? activeProfileRegion(machine) : undefined;
}

async function runWithEndpoint(
  { host, flags }: Invocation,
  context: Context,
  chain: Chain,
  command: string[],
  env: Env,
): Promise<ChildEnd> {
  const { startEndpoint } = await import("../../server/endpoint.ts");
  const endpoint = await startEndpoint(context, chain, resolveOptions(flags));
  // The SDKs try profiles before the endpoint, so the child gets AWS files whose default profile has no keys.
  const folder = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  try {
    const files = { AWS_CONFIG_FILE: join(folder, "config"), AWS_SHARED_CREDENTIALS_FILE: join(folder, "credentials") };
    writeFileSync(files.AWS_CONFIG_FILE, configWithoutCredentials(host), { mode: 0o600 });
    writeFileSync(files.AWS_SHARED_CREDENTIALS_FILE, "", { mode: 0o600 });
    return await runChild(host, command, { ...env, ...files, ...endpoint.variables });
  } finally {
    endpoint.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
