import { regionVariables, type Variables } from "../../aws/environment/change.ts";
import { routingOfProfile } from "../../aws/environment/dropped-profile.ts";
import { borrowedRegion, jobEnvironment } from "../../aws/environment/job.ts";
import { rivalBotoFile } from "../../aws/environment/rivals.ts";
import { ownEnvironment } from "../../aws/environment/undo.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { hasCode, type Oidc2awsError, usageError } from "../../errors.ts";
import { credentialVariables } from "../../output/variables.ts";
import type { Machine } from "../../system/host.ts";
import { type ChildEnd, dieOf, runChild } from "../../system/process/run-child.ts";
import { warnOf } from "../environment/concerns.ts";
import { dashesHint } from "../exec/dashes-hint.ts";
import { type Invocation, openChain, remark, resolveOptions } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const { context, chain } = await openChain(invocation, args).catch((error: Oidc2awsError) => {
    if (!hasCode(error, "UNKNOWN_ALIAS") || args.length < 2 || rest.length > 0) throw error;
    throw usageError(error.message, dashesHint(host));
  });
  if (flags.alias && args.length > 0 && rest.length === 0) {
    throw usageError(`No command was given after --, and -alias leaves no place for ${args[0]}.`, dashesHint(host));
  }
  if (rest[0] === "") throw usageError("The command after -- is empty.", "Check the variable that it came from.");
  const command = rest.length > 0 ? rest : [personalShell(host)];
  const own = { ...host, env: ownEnvironment(host) };
  const runJob = (variables: Variables): Promise<ChildEnd> => {
    warnOf(host, borrowedRegion(own, chain));
    return runChild(host, command, jobEnvironment(own, chain, variables));
  };

  let end: ChildEnd;
  if (flags.server) {
    const { startEndpoint } = await import("../../server/endpoint.ts");
    const { withJobConfig } = await import("../exec/job-config.ts");
    const endpoint = await startEndpoint(context, chain, resolveOptions(flags));
    warnOf(host, rivalBotoFile(own, chain.label));
    end = await withJobConfig(own, (files) => runJob({ ...endpoint.variables, ...files })).finally(endpoint.close);
  } else {
    const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
    const routing = routingOfProfile({ ...own, env: { ...own.env, ...regionVariables(chain.region) } });
    warnOf(host, routing.concerns);
    end = await runJob({ ...routing.variables, ...credentialVariables(credentials, {}) });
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
