import { Oidc2awsError } from "../../errors.ts";
import { type Network, sendWithRetries } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";

const HINT = "Run this in a GitHub Actions job that has `permissions: id-token: write`.";

export async function githubActionsToken(network: Network, audience: string): Promise<string> {
  const { ACTIONS_ID_TOKEN_REQUEST_URL: url, ACTIONS_ID_TOKEN_REQUEST_TOKEN: bearer } = network.host.env;
  if (!url || !bearer) {
    throw new Oidc2awsError("TOKEN_UNAVAILABLE", "ACTIONS_ID_TOKEN_REQUEST_URL or its token is not set.", HINT);
  }
  const reply = await sendWithRetries(network, "github-actions token", {
    url: `${url}${url.includes("?") ? "&" : "?"}audience=${encodeURIComponent(audience)}`,
    headers: { authorization: `Bearer ${bearer}`, accept: "application/json" },
  });
  const token = parseObject(reply.body.toString())?.value;
  if (reply.status === 200 && typeof token === "string") return token;
  throw new Oidc2awsError("TOKEN_UNAVAILABLE", `GitHub Actions gave no ID token (HTTP ${reply.status}).`, HINT);
}
