import { createHash, createHmac, type Hash, type Hmac } from "node:crypto";
import { SignatureV4 } from "@smithy/signature-v4";
import type { RoleCredentials } from "../../aws/hop.ts";
import { type Partition, regionalStsEndpoint } from "../../aws/partitions.ts";
import { Oidc2awsError } from "../../errors.ts";

const PREFIX = "k8s-aws-v1.";
// EKS accepts a token for 15 minutes after signing, whatever the URL says. The last minute allows for slow clocks.
const TOKEN_LIFETIME_MS = 14 * 60_000;
const URL_SECONDS = 60;
const MAX_TOKEN_BYTES = 4096;

export interface Cluster {
  name: string;
  partition: Partition;
  region: string;
}

export interface EksToken {
  token: string;
  expiresAt: number;
}

type Bytes = string | ArrayBuffer | ArrayBufferView;

/** Adapts Node's SHA-256 to the signer's interface. The SDK's own adapter would load much more code. */
class Sha256 {
  readonly #hash: Hash | Hmac;

  constructor(secret?: Bytes) {
    this.#hash = secret ? createHmac("sha256", secret as string | Uint8Array) : createHash("sha256");
  }

  update(data: Bytes): void {
    this.#hash.update(data as string | Uint8Array);
  }

  async digest(): Promise<Uint8Array> {
    return this.#hash.digest();
  }
}

/** Presigns the GetCallerIdentity request that the cluster sends to STS to identify the caller. Makes no request. */
export async function signEksToken(cluster: Cluster, credentials: RoleCredentials, now: number): Promise<EksToken> {
  const { name, partition, region } = cluster;
  // Always use AWS's regional host, whatever endpoint is configured: the cluster refuses any other.
  const { origin, protocol, hostname } = new URL(regionalStsEndpoint(partition, region));
  const { query = {} } = await new SignatureV4({ service: "sts", region, credentials, sha256: Sha256 }).presign(
    {
      method: "GET",
      protocol,
      hostname,
      path: "/",
      query: { Action: "GetCallerIdentity", Version: "2011-06-15" },
      headers: { host: hostname, "x-k8s-aws-id": name },
    },
    { signingDate: new Date(now), expiresIn: URL_SECONDS },
  );
  const parameters = Object.entries(query).map(([key, value]) => `${key}=${encodeURIComponent(String(value))}`);
  const token = PREFIX + Buffer.from(`${origin}/?${parameters.join("&")}`).toString("base64url");
  if (token.length > MAX_TOKEN_BYTES) {
    throw new Oidc2awsError(
      "TOKEN_INVALID",
      `The token for ${name} would have ${token.length} bytes, and EKS takes ${MAX_TOKEN_BYTES} at most.`,
      "It holds the role's session token, which grows with session tags and policies. Use fewer of those.",
    );
  }
  return { token, expiresAt: Math.min(now + TOKEN_LIFETIME_MS, credentials.expiresAt) };
}
