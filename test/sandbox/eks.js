import { SignatureV4 } from "@smithy/signature-v4";
import { Sha256 } from "./sigv4.js";

const PREFIX = "k8s-aws-v1.";
const STS_HOST =
  /^sts\.([\w-]+)\.(?:amazonaws\.(?:com|com\.cn|eu)|c2s\.ic\.gov|sc2s\.sgov\.gov|cloud\.adc-e\.uk|csp\.hci\.ic\.gov)$/;
const SIGNING_PARAMETERS = [
  "Algorithm",
  "Credential",
  "Date",
  "Expires",
  "Security-Token",
  "SignedHeaders",
  "Signature",
];
const PARAMETERS = ["Action", "Version", ...SIGNING_PARAMETERS.map((name) => `X-Amz-${name}`)];

export function urlInToken(token) {
  return new URL(Buffer.from(token.slice(PREFIX.length), "base64url").toString());
}

/** The session behind a token, after the checks of EKS's authenticator and then of STS. Throws the reason otherwise. */
export async function sessionBehind(aws, token, cluster) {
  demand(token.startsWith(PREFIX) && /^[\w-]+$/.test(token.slice(PREFIX.length)), "not unpadded base64url");
  demand(token.length <= 4096, "too large");
  const url = urlInToken(token);
  const region = STS_HOST.exec(url.host)?.[1];
  demand(region && url.protocol === "https:" && url.pathname === "/", "not AWS's STS");
  demand([...url.searchParams.keys()].sort().join() === PARAMETERS.toSorted().join(), "other parameters");

  const query = Object.fromEntries(url.searchParams);
  const expiresIn = Number(query["X-Amz-Expires"]);
  const signingDate = new Date(query["X-Amz-Date"].replace(/(....)(..)(..T..)(..)(..)/, "$1-$2-$3:$4:$5"));
  demand(query.Action === "GetCallerIdentity" && query.Version === "2011-06-15", "another action");
  demand(expiresIn >= 0 && expiresIn <= 900 && Math.abs(Date.now() - signingDate) < 15 * 60_000, "expired");

  const credentials = aws.sessions.get(query["X-Amz-Credential"].split("/")[0]);
  demand(credentials?.expiresAt > Date.now(), "no live session");
  const signed = await new SignatureV4({ credentials, region, service: "sts", sha256: Sha256 }).presign(
    {
      method: "GET",
      path: "/",
      query: { Action: query.Action, Version: query.Version },
      headers: { host: url.host, "x-k8s-aws-id": cluster },
    },
    { signingDate, expiresIn },
  );
  demand(
    PARAMETERS.every((name) => signed.query[name] === query[name]),
    "wrong signature",
  );
  return credentials;
}

function demand(holds, complaint) {
  if (!holds) throw new Error(`Token refused: ${complaint}.`);
}

/** A cluster's API server, as a site for `startProxy`. At every path it says who is asking. */
export function clusterSite(aws, name) {
  return {
    async handle(request, response) {
      const reply = (status, body) =>
        response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
      try {
        const { arn } = await sessionBehind(aws, request.headers.authorization?.replace(/^Bearer /, "") ?? "", name);
        reply(200, { username: arn });
      } catch ({ message }) {
        reply(401, { kind: "Status", apiVersion: "v1", status: "Failure", reason: "Unauthorized", code: 401, message });
      }
    },
  };
}
