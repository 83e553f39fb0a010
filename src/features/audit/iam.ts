// The calls to IAM. The SDK's client for it is loaded only with this file.
import { GetRoleCommand, IAMClient, ListRolesCommand, type Role } from "@aws-sdk/client-iam";
import { parseRoleArn, type RoleArn } from "../../aws/arn.ts";
import type { RoleCredentials } from "../../aws/hop.ts";
import { awsEndpoint, type SdkError, sdkClient } from "../../aws/sdk-client.ts";
import { fromOverride } from "../../config/overrides.ts";
import { parseEndpoint } from "../../config/regions.ts";
import { Oidc2awsError } from "../../errors.ts";
import type { Network } from "../../system/network/http.ts";
import { sanitize } from "../../system/text.ts";
import { decodePolicy } from "./read-files.ts";
import type { ListedRole } from "./report.ts";

const PAGE_SIZE = 1000;
// A full page of the largest policies, with each character URL-encoded.
const MAX_REPLY_BYTES = 32 * 1024 * 1024;

/** A role, and its credentials to call IAM with. */
export interface IamCall {
  network: Network;
  caller: RoleArn;
  credentials: RoleCredentials;
}

export async function listRoles(call: IamCall): Promise<ListedRole[]> {
  const roles: ListedRole[] = [];
  const markers = new Set<string | undefined>();
  for (let Marker: string | undefined; !markers.has(Marker); ) {
    markers.add(Marker);
    const command = new ListRolesCommand({ Marker, MaxItems: PAGE_SIZE });
    const page = await withIam(call, "iam:ListRoles", (client) => client.send(command));
    if (!page.Roles) break;
    roles.push(...page.Roles.map(toListedRole));
    if (!page.IsTruncated) return roles;
    Marker = page.Marker;
  }
  throw notIamError();
}

export async function getOwnRole(call: IamCall): Promise<ListedRole> {
  const command = new GetRoleCommand({ RoleName: call.caller.name });
  return toListedRole((await withIam(call, "iam:GetRole", (client) => client.send(command))).Role);
}

function toListedRole(listed: Role | undefined): ListedRole {
  const role = parseRoleArn(listed?.Arn ?? "");
  if (!role) throw notIamError();
  return { role, trustPolicy: decodePolicy(listed?.AssumeRolePolicyDocument) };
}

async function withIam<T>(call: IamCall, action: string, use: (client: IAMClient) => Promise<T>): Promise<T> {
  const { network, caller, credentials } = call;
  // IAM has one endpoint for each partition, in its main region.
  const region = caller.partition.mainRegion;
  const custom = fromOverride("AWS_ENDPOINT_URL_IAM", network.host.env.AWS_ENDPOINT_URL_IAM);
  const endpoint = custom ? parseEndpoint(custom) : awsEndpoint(IAMClient, network, region);
  const options = { network, region, endpoint, credentials, maxAttempts: 4, maxReplyBytes: MAX_REPLY_BYTES };
  try {
    return await use(sdkClient(IAMClient, options));
  } catch (error) {
    if (error instanceof Oidc2awsError) throw error;
    const { Code, message } = error as SdkError;
    if (!Code) throw notIamError();
    const reason = sanitize(`${Code}: ${message}`, [credentials.secretAccessKey, credentials.sessionToken]);
    if (!Code.startsWith("AccessDenied")) {
      throw new Oidc2awsError("AWS_REFUSED", `IAM refused ${action}. ${reason}`, "Try again.");
    }
    const hint = "Give it the SecurityAudit or ReadOnlyAccess policy, or name a role that has one.";
    throw new Oidc2awsError("AWS_REFUSED", `${caller.text} may not call ${action}.`, hint);
  }
}

function notIamError(): Oidc2awsError {
  return new Oidc2awsError("NETWORK", "IAM gave no whole list of roles.", "Check AWS_ENDPOINT_URL_IAM and the proxy.");
}
