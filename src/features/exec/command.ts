import { userEnvironment } from "../../aws/undo-record.ts";
import { dashesHint } from "../../cli/arguments/dashes-hint.ts";
import { type Invocation, openChain, remark, resolveOptions } from "../../cli/invocation.ts";
import { lastRole } from "../../config/chain.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { hasCode, type Oidc2awsError, usageError } from "../../errors.ts";
import { type ChildExit, exitWithSignal, runChild } from "../../system/process/run-child.ts";
import { shellToStart } from "../../system/process/user-shell.ts";
import { credentialVariables, regionVariables, type Variables } from "../env/change.ts";
import { conflictingBotoFile } from "../env/conflicts.ts";
import { regionToExport } from "../env/default-region.ts";
import { routingOfProfile } from "../env/profile-settings.ts";
import { printWarnings } from "../env/warnings.ts";
import { childEnvironment, warnOfProfileRegion } from "./child-environment.ts";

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
  const command = rest.length > 0 ? rest : [shellToStart(host)];
  const own = { ...host, env: userEnvironment(host) };
  const { isAws, accountId } = lastRole(chain);
  const region = regionToExport(host, chain);
  const role = { ...chain, region, accountId: isAws ? accountId : undefined, isReadOnly: flags.readOnly };
  const runWith = (variables: Variables): Promise<ChildExit> => {
    printWarnings(host, warnOfProfileRegion(own, role));
    return runChild(host, command, childEnvironment(own, role, variables));
  };

  let end: ChildExit;
  if (flags.server) {
    const { startEndpoint } = await import("../serve/endpoint.ts");
    const { withChildConfig } = await import("./child-config.ts");
    const endpoint = await startEndpoint(context, chain, resolveOptions(flags));
    printWarnings(host, conflictingBotoFile(own, chain.label));
    end = await withChildConfig(own, (files) => runWith({ ...endpoint.variables, ...files })).finally(endpoint.close);
  } else {
    const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
    const routing = routingOfProfile({ ...own, env: { ...own.env, ...regionVariables(region) } });
    printWarnings(host, routing.warnings);
    end = await runWith({ ...routing.variables, ...credentialVariables(credentials, {}) });
  }

  if ("status" in end) return end.status;
  if ("signal" in end) return exitWithSignal(end.signal, host.platform);
  const isMissing = end.failure === "ENOENT";
  remark(host, `oidc2aws: Cannot run ${command[0]}: ${isMissing ? "there is no such command" : end.failure}.`);
  return isMissing ? 127 : 126;
}
