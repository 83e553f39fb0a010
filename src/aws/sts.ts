import {
  AssumeRoleCommand,
  AssumeRoleWithWebIdentityCommand,
  type Credentials,
  GetCallerIdentityCommand,
  STSClient,
} from "@aws-sdk/client-sts";
import { Oidc2awsError } from "../errors.ts";
import { type HttpReply, isTransientFailure, type Network } from "../system/network/http.ts";
import { parseObject, sanitize } from "../system/text.ts";
import { DEFAULT_SESSION_SECONDS, type Hop, type RoleCredentials } from "./hop.ts";
import { isOptInRegion, partitionOfRegion } from "./partitions.ts";
import { awsEndpoint, type SdkError, sdkClient } from "./sdk-client.ts";

export const NOT_STS_HINT = "StsEndpoint, the alias's stsEndpoint, AWS_ENDPOINT_URL_STS and the proxy";

export interface StsTarget {
  /** The configured URL, or else the plain regional one, even if a FIPS host is called. Part of the cache key. */
  endpoint: string;
  region: string;
  /** Whether the config or the environment names the endpoint. */
  isCustom: boolean;
  /** Whether the endpoint is one of AWS's own hosts. */
  isAws: boolean;
}

export interface StsCall {
  network: Network;
  target: StsTarget;
  maxAttempts: number;
}

/** An error response from STS. `sts-errors.ts` explains it. */
export class StsRefusal extends Error {
  readonly stsCode: string;
  /** The region that was called. */
  readonly region: string;

  constructor(stsCode: string, message: string, region: string) {
    super(message);
    this.stsCode = stsCode;
    this.region = region;
  }
}

/** What authenticates a hop: the ID token on the first, and the previous hop's credentials after that. */
export type SourceCredentials = string | RoleCredentials;

export async function assumeRole(
  call: StsCall,
  { role, options }: Hop,
  sessionName: string,
  source: SourceCredentials,
): Promise<RoleCredentials> {
  const input = {
    RoleArn: role.text,
    RoleSessionName: sessionName,
    // Always give MinIO a duration: its default is the ID token's lifetime, often five minutes.
    DurationSeconds: options.duration ?? (role.isAws ? undefined : DEFAULT_SESSION_SECONDS),
    Policy: options.policy,
    PolicyArns: options.policyArns?.map((arn) => ({ arn })),
  };
  const output = await withRegionFallback<{ Credentials?: Credentials }>(call, source, (client) =>
    typeof source === "string"
      ? client.send(new AssumeRoleWithWebIdentityCommand({ ...input, WebIdentityToken: source }))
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
  if (!AccessKeyId || !SecretAccessKey || !SessionToken || !Expiration) {
    throw notStsError(stsUrl(call.network, call.target));
  }
  return {
    accessKeyId: AccessKeyId,
    secretAccessKey: SecretAccessKey,
    sessionToken: SessionToken,
    expiresAt: Expiration.getTime(),
    accountId: role.accountId,
  };
}

/** Calls GetCallerIdentity and returns the ARN. */
export async function callerArn(call: StsCall, credentials: RoleCredentials): Promise<string> {
  const { Arn } = await withRegionFallback(call, credentials, (client) => client.send(new GetCallerIdentityCommand()));
  return sanitize(Arn ?? "");
}

/** Returns the URL to call. A configured endpoint wins over the FIPS and dual-stack settings. */
export function stsUrl(network: Network, { endpoint, region, isCustom }: StsTarget): string {
  return isCustom ? endpoint : awsEndpoint(STSClient, network, region);
}

/** Calls STS, and retries in the partition's main region if this one is disabled. The result works everywhere. */
async function withRegionFallback<T>(
  call: StsCall,
  source: SourceCredentials,
  use: (client: STSClient) => Promise<T>,
): Promise<T> {
  const { network, target } = call;
  try {
    return await withClient(call, source, use);
  } catch (error) {
    const region = partitionOfRegion(target.region)?.mainRegion ?? target.region;
    // At a custom endpoint only the signature's region can change, and AWS's own hosts refuse a mismatch.
    const canFallBack = region !== target.region && !(target.isCustom && (target.isAws || typeof source === "string"));
    if (!canFallBack || !(error instanceof StsRefusal) || !suggestsInactiveRegion(error)) throw error;
    network.host.trace(`STS in ${target.region} answered ${error.stsCode}: trying ${region}`);
    return withClient({ ...call, target: { ...target, region } }, source, use).catch((failure) => {
      // Keep the first error if the main region is unreachable, as on a network that reaches only its own region.
      throw failure instanceof StsRefusal ? failure : error;
    });
  }
}

/** Tests whether an error may mean a disabled region, which knows none of the account's keys, roles or providers. */
function suggestsInactiveRegion({ stsCode, region }: StsRefusal): boolean {
  if (stsCode.startsWith("RegionDisabled")) return true;
  return isOptInRegion(region) && /^(InvalidClientTokenId|InvalidIdentityToken|AccessDenied)/.test(stsCode);
}

async function withClient<T>(
  { network, target, maxAttempts }: StsCall,
  source: SourceCredentials,
  use: (client: STSClient) => Promise<T>,
): Promise<T> {
  const isToken = typeof source === "string";
  const { region } = target;
  const endpoint = stsUrl(network, target);
  const credentials = isToken ? undefined : source;
  const translate = target.isAws ? undefined : toStsErrorXml;
  try {
    return await use(
      sdkClient(STSClient, { network, region, endpoint, credentials, maxAttempts, isTransient, translate }),
    );
  } catch (error) {
    if (error instanceof Oidc2awsError) throw endpoint === target.endpoint ? error : withVariantHint(error);
    const { Code, message, $metadata } = error as SdkError;
    if (!Code) throw notStsError(endpoint, $metadata?.httpStatusCode);
    const secrets = isToken ? [source] : [source.secretAccessKey, source.sessionToken];
    // The SDK says "Unknown" if the reply has no message.
    const text = /^Unknown(?:Error)?$/.test(message) ? "" : message;
    throw new StsRefusal(sanitize(Code, secrets), sanitize(text, secrets), region);
  }
}

/** Adds a hint to a network error: the SDK's rules name a FIPS host in every region, though many have none. */
function withVariantHint(error: Oidc2awsError): Oidc2awsError {
  if (!isTransientFailure(error)) return error;
  const variant =
    "Your AWS settings ask for a FIPS or dual-stack host, which not every region has: try another --region.";
  return new Oidc2awsError(error.code, error.message, `${error.hint}\n${variant}`);
}

/** Tests for errors to retry, in addition to the throttling and 5xx that the SDK retries itself. */
function isTransient(error: SdkError): boolean {
  if (error.Code === "InvalidIdentityToken") return error.message.includes("retrieve verification key");
  return error.Code === "IDPCommunicationError";
}

function notStsError(endpoint: string, status = 200): Oidc2awsError {
  const message = `${new URL(endpoint).host} gave no STS reply (HTTP ${status}).`;
  return new Oidc2awsError("NETWORK", message, `Try again. If it lasts, check ${NOT_STS_HINT}.`);
}

/** Rewrites an error that MinIO or Ceph 16 sent as S3 XML or as JSON into the STS XML that the SDK can parse. */
function toStsErrorXml(reply: HttpReply): HttpReply {
  if (reply.status < 400) return reply;
  const text = reply.body.toString();
  const error = /^\s*(?:<\?xml[^>]*>\s*)?(<Error[\s>].*<\/Error>)\s*$/s.exec(text)?.[1] ?? errorInJson(text);
  return error ? { ...reply, body: Buffer.from(`<ErrorResponse>${error}</ErrorResponse>`) } : reply;
}

function errorInJson(text: string): string | undefined {
  const { Code, Message } = parseObject(text) ?? {};
  if (typeof Code !== "string") return undefined;
  const escaped = (value: unknown): string => String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<Error><Code>${escaped(Code)}</Code><Message>${escaped(Message ?? "")}</Message></Error>`;
}
