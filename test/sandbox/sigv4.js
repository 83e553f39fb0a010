import { createHash, createHmac } from "node:crypto";
import { SignatureV4 } from "@smithy/signature-v4";

const AUTHORIZATION =
  /^AWS4-HMAC-SHA256 Credential=(\w+)\/\d{8}\/([\w-]+)\/sts\/aws4_request, ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;

class Sha256 {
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

export function parseSignature({ headers }) {
  const [matched, accessKeyId, region, signedHeaders, signature] = AUTHORIZATION.exec(headers.authorization) ?? [];
  const signedAt = new Date(String(headers["x-amz-date"]).replace(/(....)(..)(..T..)(..)(..)/, "$1-$2-$3:$4:$5"));
  return matched && { accessKeyId, region, signature, signedAt, signedHeaders: signedHeaders.split(";") };
}

/** Signs the request again, as received, with the secret that was issued. */
export async function isSignatureValid(request, body, credentials) {
  const { region, signedHeaders, signature, signedAt } = parseSignature(request);
  const declaredHash = request.headers["x-amz-content-sha256"];
  if (declaredHash && declaredHash !== createHash("sha256").update(body).digest("hex")) return false;
  const headers = Object.fromEntries(signedHeaders.map((name) => [name, request.headers[name]]));
  const signer = new SignatureV4({ credentials, region, service: "sts", sha256: Sha256, applyChecksum: false });
  const signed = await signer.sign(
    { method: request.method, path: request.url, query: {}, headers, body },
    { signingDate: signedAt, signableHeaders: new Set(signedHeaders) },
  );
  return signedHeaders.includes("host") && signed.headers.authorization.endsWith(`Signature=${signature}`);
}
