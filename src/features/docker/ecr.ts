import { ECRClient, GetAuthorizationTokenCommand } from "@aws-sdk/client-ecr";
import type { RoleCredentials } from "../../aws/hop.ts";
import type { EndpointVariant } from "../../aws/network-settings.ts";
import { awsEndpoint, type SdkError, sdkClient } from "../../aws/sdk-client.ts";
import { Oidc2awsError } from "../../errors.ts";
import { CLOCK_HINT, describeDrift } from "../../system/network/clock-drift.ts";
import type { Network } from "../../system/network/http.ts";
import { sanitize } from "../../system/text.ts";

export interface EcrTarget {
  region: string;
  /** A custom endpoint, in place of AWS's own. */
  endpoint: string | undefined;
  /** The FIPS or dual-stack form that the registry's host name asks for. */
  variant: EndpointVariant;
}

export interface EcrCall {
  network: Network;
  target: EcrTarget;
  maxAttempts: number;
  /** The role as the user named it. */
  label: string;
}

export interface EcrLogin {
  username: string;
  password: string;
  expiresAt: number;
}

/** ECR refused the role's credentials. Newer ones may work. */
export class EcrRefusal extends Oidc2awsError {
  constructor(message: string, hint: string) {
    super("AWS_REFUSED", message, hint);
  }
}

export async function fetchEcrLogin(call: EcrCall, credentials: RoleCredentials): Promise<EcrLogin> {
  const { network, target, maxAttempts } = call;
  const endpoint = target.endpoint ?? awsEndpoint(ECRClient, network, target.region, target.variant);
  const client = sdkClient(ECRClient, { network, region: target.region, endpoint, credentials, maxAttempts });
  const { authorizationData } = await client.send(new GetAuthorizationTokenCommand({})).catch((error: SdkError) => {
    throw error instanceof Oidc2awsError ? error : explain(error, call, endpoint, credentials);
  });
  const { authorizationToken = "", expiresAt } = authorizationData?.[0] ?? {};
  const [, username, password] = /^([^:]+):(.+)$/.exec(Buffer.from(authorizationToken, "base64").toString()) ?? [];
  if (!username || !password || !expiresAt) throw notEcrError(endpoint);
  return { username, password, expiresAt: expiresAt.getTime() };
}

function explain(error: SdkError, call: EcrCall, endpoint: string, credentials: RoleCredentials): Oidc2awsError {
  const { network, target, label } = call;
  const status = error.$metadata?.httpStatusCode;
  if (!error.name.endsWith("Exception")) return notEcrError(endpoint, status);
  const reason = sanitize(`${error.name}: ${error.message}`, [credentials.secretAccessKey, credentials.sessionToken]);
  const message = `ECR in ${target.region} gave ${label} no password. ${reason}`;
  const drift = describeDrift(network.clockOffsetMs);
  if (error.name === "InvalidSignatureException" && drift) {
    return new Oidc2awsError("CLOCK", `${message}\n${drift}`, CLOCK_HINT);
  }
  if (error.name === "ThrottlingException" || (status ?? 500) >= 500) {
    return new Oidc2awsError("NETWORK", message, "Try again.");
  }
  return new EcrRefusal(
    message,
    error.name === "AccessDeniedException"
      ? "Allow the role ecr:GetAuthorizationToken on *, or name another for this registry under [registries]."
      : `Check that ${target.region} is enabled in the role's account.`,
  );
}

function notEcrError(endpoint: string, status = 200): Oidc2awsError {
  return new Oidc2awsError(
    "NETWORK",
    `${new URL(endpoint).host} gave no ECR reply (HTTP ${status}).`,
    "Try again. If it lasts, check AWS_ENDPOINT_URL_ECR and the proxy.",
  );
}
