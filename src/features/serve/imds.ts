import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { timestamp } from "../../cli/json.ts";
import { credentialsReply, type Protocol, refuse } from "./protocol.ts";
import type { CredentialRefresher } from "./refresher.ts";

const TOKEN_PATH = "/latest/api/token";
const ROLES_PATH = "/latest/meta-data/iam/security-credentials";
const TTL_HEADER = "x-aws-ec2-metadata-token-ttl-seconds";
const MAX_TTL_SECONDS = 21_600;
// Beyond this many tokens, the oldest is dropped. A client whose token is refused asks for another.
const MAX_TOKENS = 2000;

/** Implements EC2's IMDSv2. The PUT that it requires keeps web pages out, but not local processes. */
export function imdsProtocol(refresher: CredentialRefresher, roleName: string): Protocol {
  const expiries = new Map<string, number>();
  const reply = credentialsReply(refresher, () => ({
    Code: "Success",
    LastUpdated: timestamp(Date.now()),
    Type: "AWS-HMAC",
  }));

  function issueToken({ headers }: IncomingMessage, response: ServerResponse): void {
    const ttl = Number(headers[TTL_HEADER]);
    if (headers["x-forwarded-for"] !== undefined) {
      refuse(response, 403, "Forbidden", "Proxied requests are refused.");
    } else if (!Number.isInteger(ttl) || ttl < 1 || ttl > MAX_TTL_SECONDS) {
      refuse(response, 400, "BadRequest", `${TTL_HEADER} must be 1 to ${MAX_TTL_SECONDS}.`);
    } else {
      const token = randomBytes(24).toString("hex");
      expiries.set(token, Date.now() + ttl * 1000);
      if (expiries.size > MAX_TOKENS) expiries.delete(expiries.keys().next().value as string);
      // The Go SDK v2 needs the TTL header echoed.
      response.writeHead(200, { "content-type": "text/plain", [TTL_HEADER]: ttl }).end(token);
    }
  }

  return {
    variables: (origin) => ({ AWS_EC2_METADATA_SERVICE_ENDPOINT: `${origin}/` }),
    handle(request, response) {
      const path = request.url?.replace(/\/+/g, "/").replace(/\/$/, "");
      const expiry = expiries.get(String(request.headers["x-aws-ec2-metadata-token"])) ?? 0;
      if (request.method === "PUT" && path === TOKEN_PATH) issueToken(request, response);
      else if (expiry <= Date.now()) refuse(response, 401, "Unauthorized", `Get a token with PUT ${TOKEN_PATH}.`);
      else if (request.method !== "GET") refuse(response, 405, "MethodNotAllowed", "Use GET.");
      else if (path === ROLES_PATH) response.setHeader("content-type", "text/plain").end(roleName);
      else if (path === `${ROLES_PATH}/${roleName}` || path === `${ROLES_PATH}/${encodeURIComponent(roleName)}`) {
        reply(response);
      } else refuse(response, 404, "NotFound", "Only credentials are served.");
    },
  };
}
