import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { activeProfileRegion, configWithJobProfile, JOB_PROFILE, withoutCredentials } from "../../aws/ambient.ts";
import type { Chain } from "../../config/chain.ts";
import type { Context } from "../../context.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { hasCode, type Oidc2awsError, usageError } from "../../errors.ts";
import { credentialVariables, regionVariables } from "../../output/variables.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type ChildEnd, dieOf, runChild } from "../../system/process/run-child.ts";
import { type Invocation, openChain, remark, resolveOptions } from "../invocation.ts";
import { DASHES_HINT } from "../parse.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const { context, chain } = await openChain(invocation, args).catch((error: Oidc2awsError) => {
    if (!hasCode(error, "UNKNOWN_ALIAS") || args.length < 2 || rest.length > 0) throw error;
    throw usageError(error.message, DASHES_HINT);
  });
  if (flags.alias && args.length > 0 && rest.length === 0) {
    throw usageError("No command was given after --.", "Write: oidc2aws exec -alias NAME -- <command>.");
  }
  if (rest[0] === "") throw usageError("The command after -- is empty.", "Check the variable that it came from.");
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
  const folder = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  try {
    const AWS_CONFIG_FILE = join(folder, "config");
    writeFileSync(AWS_CONFIG_FILE, configWithJobProfile(host), { mode: 0o600 });
    return await runChild(host, command, {
      ...env,
      ...endpoint.variables,
      AWS_CONFIG_FILE,
      AWS_PROFILE: JOB_PROFILE,
      // An SDK that ignores the endpoint must fail, and not go on to the role of the EC2 instance.
      AWS_EC2_METADATA_DISABLED: "true",
    });
  } finally {
    endpoint.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
