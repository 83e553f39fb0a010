// Gets an ID token for a Google service account. Google gives one to the members of a group, and AWS trusts the account.
import type { LoginIdp } from "../config/idp.ts";
import type { ServiceAccount } from "../config/service-account.ts";
import type { Context } from "../context.ts";
import { Oidc2awsError } from "../errors.ts";
import { type HttpReply, sendWithRetries } from "../system/network/http.ts";
import { isRecord, parseObject, sanitize } from "../system/text.ts";
import { readIdToken } from "./decode-token.ts";
import { authCommand, loginRequired } from "./login/required.ts";
import { expireIdToken, getIdToken } from "./renewal/id-token.ts";
import type { Identity, IdToken } from "./types.ts";

const TOKEN_CREATOR_ROLE = "roles/iam.serviceAccountOpenIdTokenCreator";

/** Returns the service account's token, and the user's own that it was got with. The first is never stored. */
export async function serviceAccountToken(
  context: Context,
  idp: LoginIdp,
  identity: Identity,
  account: ServiceAccount,
): Promise<{ token: IdToken; userToken: IdToken }> {
  let userToken = await getIdToken(context, idp, identity);
  let reply = await generateIdToken(context, idp, account, userToken);
  if (reply?.status === 401 && !identity.token) {
    // The access token has ended before the ID token that came with it.
    await expireIdToken(context, idp, identity.subjectHash, userToken);
    userToken = await getIdToken(context, idp, identity);
    reply = await generateIdToken(context, idp, account, userToken);
  }

  const { token, error } = parseObject(reply?.body.toString() ?? "") ?? {};
  if (reply?.status === 200 && typeof token === "string") return { token: readIdToken(token, "Google"), userToken };
  const { message = "", details } = isRecord(error) ? error : { details: [] };
  const reasons = [details].flat().map((detail) => (isRecord(detail) ? detail.reason : undefined));
  if (!reply || reasons.includes("ACCESS_TOKEN_SCOPE_INSUFFICIENT")) throw missingScope(idp, identity, account);
  throw refusal(account, reply.status, reasons, sanitize(message, [userToken.accessToken]));
}

/** Returns undefined if the login has no access token for this. */
async function generateIdToken(
  { network }: Context,
  { clientId }: LoginIdp,
  { email, apiUrl }: ServiceAccount,
  { accessToken }: IdToken,
): Promise<HttpReply | undefined> {
  if (!accessToken) return undefined;
  return sendWithRetries(network, "generateIdToken", {
    url: `${apiUrl}v1/projects/-/serviceAccounts/${email}:generateIdToken`,
    method: "POST",
    headers: { authorization: `Bearer ${accessToken}`, "content-type": "application/json" },
    body: JSON.stringify({ audience: clientId, includeEmail: true }),
  });
}

/** Asks for a login, unless the user has just logged in and withheld the scope. */
function missingScope(idp: LoginIdp, identity: Identity, { email }: ServiceAccount): Oidc2awsError {
  if (!identity.token) return loginRequired(idp, "because the last one may not use service accounts");
  return new Oidc2awsError(
    "PROVIDER_REFUSED",
    `Your login did not grant the IAM scope, which ${email} needs.`,
    `Run \`${authCommand(idp)}\`, and leave every box ticked on the consent screen. ` +
      "If there is no such box, ask your Google Workspace administrator to allow the scope for this client.",
  );
}

function refusal(
  { email, apiUrl }: ServiceAccount,
  status: number,
  reasons: unknown[],
  message: string,
): Oidc2awsError {
  const refused = `Google gave no ID token for ${email} (HTTP ${status}). ${message}`.trim();
  if (reasons.includes("SERVICE_DISABLED")) {
    const hint =
      "Ask the owner of the Google Cloud project to run `gcloud services enable iamcredentials.googleapis.com`.";
    return new Oidc2awsError("PROVIDER_REFUSED", refused, hint);
  }
  if (status === 403) {
    const hint =
      `Ask your Google Workspace administrator to add you to a group that has ${TOKEN_CREATOR_ROLE} on it. ` +
      "Google says the same if the account does not exist, so check serviceAccount too.";
    return new Oidc2awsError("PROVIDER_REFUSED", refused, hint);
  }
  if (status >= 500 || status === 429) return new Oidc2awsError("NETWORK", refused, "Try again later.");
  return new Oidc2awsError(
    "PROVIDER_REFUSED",
    refused,
    `Check serviceAccount, and that ${apiUrl} is Google's IAM API.`,
  );
}
