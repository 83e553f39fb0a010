import {
  AssumeRoleCommand,
  AssumeRoleWithWebIdentityCommand,
  type Credentials,
  GetCallerIdentityCommand,
  STSClient,
} from "@aws-sdk/client-sts";
import { Oidc2awsError } from "../errors.ts";
import type { Network } from "../system/network/http.ts";
import { foreign } from "../system/text.ts";
import type { Hop, RoleCredentials } from "./hop.ts";
import { type SdkError, sdkClient } from "./sdk-client.ts";

export interface StsTarget {
  endpoint: string;
  region: string;
  /** False where the endpoint is not one of AWS's own hosts. */
  isAws: boolean;
}

export interface StsCall {
  network: Network;
  target: StsTarget;
  maxAttempts: number;
}

/** An error that STS answered with, under its wire code. `sts-errors.ts` explains it. */
export class StsRefusal extends Error {
  readonly stsCode: string;

  constructor(stsCode: string, message: string) {
    super(message);
    this.stsCode = stsCode;
  }
}

/** `proof` is the ID token on the first hop, and the previous hop's credentials after that. */
export async function assumeRole(
  call: StsCall,
  { role, options }: Hop,
  sessionName: string,
  proof: string | RoleCredentials,
): Promise<RoleCredentials> {
  const input = {
    RoleArn: role.text,
    RoleSessionName: sessionName,
    DurationSeconds: options.duration,
    Policy: options.policy,
    PolicyArns: options.policyArns?.map((arn) => ({ arn })),
  };
  const output = await withClient<{ Credentials?: Credentials }>(call, proof, (client) =>
    typeof proof === "string"
      ? client.send(new AssumeRoleWithWebIdentityCommand({ ...input, WebIdentityToken: proof }))
      : client.send(
          new AssumeRoleCommand({
            ...input,
            ExternalId: options.externalId,
            Tags: options.tags && Object.entries(options.tags).map(([Key, Value]) => ({ Key, Value })),
            TransitiveTagKeys: options.transitiveTagKeys,
            SourceIdentity: options.sourceIdentity,
          }),
        ),
  );
  const { AccessKeyId, SecretAccessKey, SessionToken, Expiration } = output.Credentials ?? {};
  if (!AccessKeyId || !SecretAccessKey || !SessionToken || !Expiration) throw notSts(call.target);
  return {
    accessKeyId: AccessKeyId,
    secretAccessKey: SecretAccessKey,
    sessionToken: SessionToken,
    expiresAt: Expiration.getTime(),
    accountId: role.account,
  };
}

/** The ARN that AWS knows the holder of `credentials` by. */
export async function callerArn(call: StsCall, credentials: RoleCredentials): Promise<string> {
  const { Arn } = await withClient(call, credentials, (client) => client.send(new GetCallerIdentityCommand()));
  return foreign(Arn);
}

async function withClient<T>(
  call: StsCall,
  proof: string | RoleCredentials,
  use: (client: STSClient) => Promise<T>,
): Promise<T> {
  const isToken = typeof proof === "string";
  try {
    return await use(createClient(call, isToken ? undefined : proof));
  } catch (error) {
    if (error instanceof Oidc2awsError) throw error;
    const { Code, message, $metadata } = error as SdkError;
    if (!Code) throw notSts(call.target, $metadata?.httpStatusCode);
    const secrets = isToken ? [proof] : [proof.secretAccessKey, proof.sessionToken];
    throw new StsRefusal(foreign(Code, secrets), foreign(message, secrets));
  }
}

function createClient({ network, target, maxAttempts }: StsCall, credentials: RoleCredentials | undefined): STSClient {
  const { region, endpoint } = target;
  return sdkClient(STSClient, { network, region, endpoint, credentials, maxAttempts, isTransient });
}

/** Beyond the throttling and 5xx that the SDK retries by itself. */
function isTransient(error: SdkError): boolean {
  if (error.Code === "InvalidIdentityToken") return error.message.includes("retrieve verification key");
  return error.Code === "IDPCommunicationError";
}

function notSts({ endpoint }: StsTarget, status = 200): Oidc2awsError {
  return new Oidc2awsError(
    "NETWORK",
    `${new URL(endpoint).host} gave no STS reply (HTTP ${status}).`,
    "Try again. If it lasts, check StsEndpoint, AWS_ENDPOINT_URL_STS and the proxy.",
  );
}
