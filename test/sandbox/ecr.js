import { createHash, randomBytes } from "node:crypto";
import { bodyOf, serve } from "./http.js";
import { parseSignature } from "./sigv4.js";
import { StsError, signerOf } from "./sts-rules.js";

const JSON_TYPE = "application/x-amz-json-1.1";
const TARGET = "AmazonEC2ContainerRegistry_V20150921.GetAuthorizationToken";
// ECR's names for what STS's rules refuse.
const ERROR_TYPES = {
  MissingAuthenticationToken: "MissingAuthenticationTokenException",
  InvalidClientTokenId: "UnrecognizedClientException",
  SignatureDoesNotMatch: "InvalidSignatureException",
  ExpiredToken: "ExpiredTokenException",
};

/** A double of ECR's API, which gives a password to whoever signs with a live session of `aws`. */
export async function startEcr(aws) {
  const ecr = {
    ...(await serve((request, response) => ecr.handle(request, response))),
    /** Each password, with its `session`, `region` and `expiresAt`. */
    passwords: new Map(),
    /** The host of each request. */
    calls: [],
    passwordSeconds: 12 * 3600,
    /** May throw an StsError in place of the answer, or hold the answer up. */
    before: undefined,
    async handle(request, response) {
      const body = await bodyOf(request);
      ecr.calls.push(request.headers.host);
      const reply = (status, value) =>
        response.writeHead(status, { "content-type": JSON_TYPE }).end(JSON.stringify(value));
      try {
        await ecr.before?.();
        reply(200, { authorizationData: [await authorize(request, body)] });
      } catch (error) {
        if (!(error instanceof StsError)) throw error;
        reply(error.status, { __type: ERROR_TYPES[error.code] ?? error.code, message: error.message });
      }
    },
  };

  async function authorize(request, body) {
    const { method, headers } = request;
    if (method !== "POST" || headers["content-type"] !== JSON_TYPE || headers["x-amz-target"] !== TARGET) {
      throw new StsError(400, "UnknownOperationException", "");
    }
    const session = await signerOf(request, body, aws.sessions, "ecr");
    const { region } = parseSignature(request, "ecr");
    const password = randomBytes(900).toString("base64");
    const expiresAt = Date.now() + ecr.passwordSeconds * 1000;
    ecr.passwords.set(password, { session, region, expiresAt });
    aws.secrets.add(password);
    return {
      authorizationToken: btoa(`AWS:${password}`),
      expiresAt: expiresAt / 1000,
      proxyEndpoint: `https://${session.account}.dkr.ecr.${region}.amazonaws.com`,
    };
  }
  return ecr;
}

const digestOf = (text) => `sha256:${createHash("sha256").update(text).digest("hex")}`;
const IMAGE_CONFIG = JSON.stringify({ architecture: "amd64", os: "linux", rootfs: { type: "layers", diff_ids: [] } });
export const MANIFEST = {
  schemaVersion: 2,
  mediaType: "application/vnd.docker.distribution.manifest.v2+json",
  config: {
    mediaType: "application/vnd.docker.container.image.v1+json",
    size: IMAGE_CONFIG.length,
    digest: digestOf(IMAGE_CONFIG),
  },
  layers: [],
};

/** A registry with one image, as a site for `startProxy`. Without `ecr` it is public, and else takes its passwords. */
export function registrySite(ecr, region) {
  const site = {
    /** The role of each request that was let in with a password. */
    visitors: [],
    handle({ url, headers }, response) {
      const [user, password] = atob(headers.authorization?.replace(/^Basic /, "") ?? "").split(":");
      const grant = ecr?.passwords.get(password);
      const isLetIn = user === "AWS" && grant?.region === region && grant?.expiresAt > Date.now();
      response.setHeader("docker-distribution-api-version", "registry/2.0");
      if (ecr && !isLetIn) {
        const challenge = `Basic realm="https://${headers.host}/",service="ecr.amazonaws.com"`;
        return response.writeHead(401, { "www-authenticate": challenge }).end("Not Authorized");
      }
      if (isLetIn) site.visitors.push(grant.session.roleArn);
      const isManifest = url.includes("/manifests/");
      const body = isManifest ? JSON.stringify(MANIFEST) : IMAGE_CONFIG;
      response.writeHead(200, {
        "content-type": isManifest ? MANIFEST.mediaType : "application/json",
        "content-length": body.length,
        "docker-content-digest": digestOf(body),
      });
      response.end(body);
    },
  };
  return site;
}
