import type { RoleCredentials } from "../../aws/hop.ts";
import { COMMERCIAL, type Partition } from "../../aws/partitions.ts";
import { configError, Oidc2awsError, usageError } from "../../errors.ts";
import type { Env } from "../../system/host.ts";
import { type Network, sendTraced } from "../../system/network/http.ts";
import { parseSecureUrl } from "../../system/network/url.ts";
import { parseObject } from "../../system/text.ts";

// The sign-out redirect is undocumented, and known to work only on this host.
const LOGOUT_FEDERATION_URL = "https://us-east-1.signin.aws.amazon.com/federation";

export interface ConsoleRequest {
  partition: Partition;
  region: string | undefined;
  destination: string | undefined;
  logoutFirst: boolean;
}

export interface ConsoleTarget {
  federationUrl: string;
  destination: string;
  logoutFirst: boolean;
}

/** Checks the request and builds its URLs, so that a mistake shows before any login. */
export function planConsoleSignIn(request: ConsoleRequest, env: Env): ConsoleTarget {
  const { partition, logoutFirst } = request;
  if (!partition.console) {
    const message = `The console hosts of the ${partition.id} partition are not known.`;
    throw usageError(message, "Use JSON or -env output there.");
  }
  if (logoutFirst && partition !== COMMERCIAL) {
    const message = `--logout-first is not known to work in the ${partition.id} partition.`;
    throw usageError(message, "Leave it out, and sign out in the browser.");
  }
  const standardUrl = logoutFirst ? LOGOUT_FEDERATION_URL : `https://${partition.console.signInHost}/federation`;
  const federationUrl = env.OIDC2AWS_FEDERATION_URL || standardUrl;
  if (!parseSecureUrl(federationUrl)) {
    const message = "OIDC2AWS_FEDERATION_URL must be an https URL, or http on loopback.";
    throw configError(message, "Correct or unset it.");
  }
  return { federationUrl, logoutFirst, destination: destinationUrl(partition.console.host, request) };
}

function destinationUrl(consoleHost: string, { destination = "", region }: ConsoleRequest): string {
  const origin = `https://${region ? `${region}.` : ""}${consoleHost}`;
  let text = `${origin}/${destination.replace(/^\/+/, "")}`;
  if (/^[a-z][a-z0-9+.-]*:/i.test(destination)) text = destination;
  else if (destination.split("/")[0]?.endsWith(consoleHost)) text = `https://${destination}`;
  else if (/^[a-z0-9-]+$/i.test(destination)) text = `${origin}/${destination.toLowerCase()}/home`;
  else if (!destination && region) text = `${origin}/console/home`;

  const url = parseSecureUrl(text);
  if (!url || !`.${url.host}`.endsWith(`.${consoleHost}`)) {
    throw usageError(
      `The destination is not a page of ${consoleHost}.`,
      `Give a service (s3), a console path (/ec2/home) or an https URL on ${consoleHost}.`,
    );
  }
  if (region && !url.searchParams.has("region")) url.search += `${url.search ? "&" : ""}region=${region}`;
  return url.href;
}

/** Gets a URL that signs whoever opens it in to the console. It is valid for 15 minutes. */
export async function consoleSignInUrl(
  network: Network,
  { federationUrl, destination, logoutFirst }: ConsoleTarget,
  credentials: RoleCredentials,
): Promise<string> {
  const { accessKeyId: sessionId, secretAccessKey: sessionKey, sessionToken } = credentials;
  const Session = JSON.stringify({ sessionId, sessionKey, sessionToken });
  // POST keeps the secret key out of URLs and logs. Never send SessionDuration: chained credentials fail with it.
  const reply = await sendTraced(network, "getSigninToken", {
    url: federationUrl,
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: String(new URLSearchParams({ Action: "getSigninToken", Session })),
  });
  const signInToken = parseObject(reply.body.toString())?.SigninToken;
  const login = new URL(federationUrl);
  if (reply.status !== 200 || typeof signInToken !== "string") {
    throw new Oidc2awsError(
      "AWS_REFUSED",
      `${login.host} gave no console sign-in token (HTTP ${reply.status}).`,
      "The cached session may have been revoked: run the command again with --force.",
    );
  }
  login.search = String(new URLSearchParams({ Action: "login", Destination: destination, SigninToken: signInToken }));
  if (!logoutFirst) return login.href;
  return `${login.origin}/oauth?${new URLSearchParams({ Action: "logout", redirect_uri: login.href })}`;
}
