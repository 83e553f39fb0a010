import type { STSClient, STSClientConfig } from "@aws-sdk/client-sts";
import { configError } from "../errors.ts";
import { type HttpReply, isTransientFailure, type Network, send, startTrace } from "../system/network/http.ts";
import type { RoleCredentials } from "./hop.ts";
import { type EndpointVariant, endpointVariant } from "./network-settings.ts";

export interface SdkError extends Error {
  Code?: string;
  $metadata?: { httpStatusCode?: number };
  $retryable?: object;
}

export interface SdkCall {
  network: Network;
  region: string;
  /** The full URL. Without one, the SDK would use AWS_ENDPOINT_URL, which may name a third party. */
  endpoint: string;
  credentials: RoleCredentials | undefined;
  maxAttempts: number;
  maxReplyBytes?: number;
  /** Tests for errors to retry, in addition to throttling, 5xx and network failures. */
  isTransient?(error: SdkError): boolean;
  /** Converts a non-AWS server's reply into what the SDK can parse. */
  translate?(reply: HttpReply): HttpReply;
}

type Settings = ReturnType<typeof clientSettings>;

/** Creates an SDK client that sends through `send`, traces each attempt, and reads no ambient settings. */
export function sdkClient<T extends { middlewareStack: object }>(
  Client: new (settings: Settings) => T,
  call: SdkCall,
): T {
  const { network, endpoint, isTransient } = call;
  const client = new Client(clientSettings(call));
  let attempt = 0;
  // Low priority in this step is inside the SDK's retry loop, so the middleware sees each attempt.
  (client.middlewareStack as STSClient["middlewareStack"]).add(
    (next, context) => async (args) => {
      const action = String(context.commandName).replace(/Command$/, "");
      const finish = startTrace(network, endpoint, action, ++attempt);
      try {
        const result = await next(args);
        finish((result.response as { statusCode: number }).statusCode);
        return result;
      } catch (thrown) {
        const error = thrown as SdkError;
        finish(error.$metadata?.httpStatusCode);
        if (isTransientFailure(error) || isTransient?.(error)) error.$retryable ??= {};
        throw error;
      }
    },
    { name: "oidc2awsAttempt", step: "finalizeRequest", priority: "low" },
  );
  return client;
}

interface HasEndpointRules {
  config: { endpointProvider(params: { Region: string; UseFIPS: boolean; UseDualStack: boolean }): { url: URL } };
}

/** Returns a service's URL by the SDK's rules, using the user's FIPS and dual-stack settings plus `wanted`. */
export function awsEndpoint(
  Client: new (settings: Settings) => HasEndpointRules,
  network: Network,
  region: string,
  wanted: Partial<EndpointVariant> = {},
): string {
  const ambient = endpointVariant(network.host);
  const params = { UseFIPS: wanted.fips || ambient.fips, UseDualStack: wanted.dualStack || ambient.dualStack };
  const { config } = new Client(
    clientSettings({ network, region, endpoint: "", credentials: undefined, maxAttempts: 1 }),
  );
  try {
    return config.endpointProvider({ Region: region, ...params }).url.href;
  } catch (error) {
    throw configError(
      `AWS has no such endpoint in ${region}: ${(error as Error).message}.`,
      "Check AWS_USE_FIPS_ENDPOINT and AWS_USE_DUALSTACK_ENDPOINT, and the same settings in the AWS config.",
    );
  }
}

/** Sets every option that the SDK would read from the active profile, which is often the one that calls us. */
function clientSettings(call: SdkCall) {
  const { network, region, endpoint, credentials, maxAttempts, maxReplyBytes, translate = (reply) => reply } = call;
  return {
    region,
    endpoint,
    credentials: credentials && {
      accessKeyId: credentials.accessKeyId,
      secretAccessKey: credentials.secretAccessKey,
      sessionToken: credentials.sessionToken,
    },
    maxAttempts,
    retryMode: "standard",
    defaultsMode: "standard",
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    authSchemePreference: [],
    sigv4aSigningRegionSet: async () => undefined,
    userAgentAppId: "oidc2aws",
    requestHandler: {
      async handle({ method, headers, body }: { method: string; headers: Record<string, string>; body: string }) {
        const reply = translate(await send(network, { url: endpoint, method, headers, body, maxReplyBytes }));
        return { response: { statusCode: reply.status, headers: reply.headers, body: reply.body } };
      },
    },
  } satisfies STSClientConfig;
}
