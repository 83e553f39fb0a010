import { createHash, createHmac } from "node:crypto";
import { SignatureV4 } from "@smithy/signature-v4";

const AUTHORIZATION =
  /^AWS4-HMAC-SHA256 Credential=(\w+)\/\d{8}\/([\w-]+)\/(\w+)\/aws4_request, ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;

export class Sha256 {
  constructor(secret) {
    this.hash = secret ? createHmac("sha256", secret) : createHash("sha256");
  }
  update(data) {
    this.hash.update(data);
  }
  async digest() {
    return this.hash.digest();
  }
}

/** Nothing unless the request is signed for that service. */
export function parseSignature({ headers }, service = "sts") {
  const [, accessKeyId, region, scope, signedHeaders, signature] = AUTHORIZATION.exec(headers.authorization) ?? [];
  if (scope !== service) return undefined;
  const signedAt = new Date(String(headers["x-amz-date"]).replace(/(....)(..)(..T..)(..)(..)/, "$1-$2-$3:$4:$5"));
  return { accessKeyId, region, signature, signedAt, signedHeaders: signedHeaders.split(";") };
}

/** Signs the request again, as received, with the secret that was issued. */
export async function isSignatureValid(request, body, credentials, service = "sts") {
  const { region, signedHeaders, signature, signedAt } = parseSignature(request, service);
  const declaredHash = request.headers["x-amz-content-sha256"];
  const isS3 = service === "s3";
  const isUnsigned = isS3 && declaredHash === "UNSIGNED-PAYLOAD";
  if (declaredHash && !isUnsigned && declaredHash !== createHash("sha256").update(body).digest("hex")) return false;
  const headers = Object.fromEntries(signedHeaders.map((name) => [name, request.headers[name]]));
  const signer = new SignatureV4({
    credentials,
    region,
    service,
    sha256: Sha256,
    applyChecksum: false,
    uriEscapePath: !isS3,
  });
  const { pathname, searchParams } = new URL(request.url, "http://host");
  const signed = await signer.sign(
    { method: request.method, path: pathname, query: Object.fromEntries(searchParams), headers, body },
    { signingDate: signedAt, signableHeaders: new Set(signedHeaders) },
  );
  return signedHeaders.includes("host") && signed.headers.authorization.endsWith(`Signature=${signature}`);
}
