import { bodyOf, serve } from "./http.js";

export const IAM_SCOPE = "https://www.googleapis.com/auth/iam";
export const SERVICE_ACCOUNT = { email: "aws-dev@example.iam.gserviceaccount.com", id: "104857600000000000001" };

const METHOD = /^\/v1\/projects\/-\/serviceAccounts\/([^/:]+):generateIdToken$/;

/**
 * A double of Google's generateIdToken, for the access tokens of `provider`, which must know IAM_SCOPE.
 * https://cloud.google.com/iam/docs/reference/credentials/rest/v1/projects.serviceAccounts/generateIdToken
 */
export async function startGoogleIam(provider) {
  // Google is built into IAM, and so has no list of client IDs there.
  provider.takesAnyClient = true;
  const google = {
    ...(await serve(handle)),
    /** The subjects in the group that may get the service account's tokens. */
    members: new Set(),
    isEnabled: true,
    /** The status of each reply. */
    statuses: [],
    tokens: [],
  };

  async function answer(request) {
    const email = request.method === "POST" && METHOD.exec(decodeURIComponent(request.url))?.[1];
    if (!email) return refusal(404, "NOT_FOUND", undefined, "Method not found.");
    const access = await provider.findAccessToken(request.headers.authorization?.replace(/^Bearer /, ""));
    if (!access) return refusal(401, "UNAUTHENTICATED", "ACCESS_TOKEN_EXPIRED", "Invalid authentication credentials.");

    const denied = (reason, message) => refusal(403, "PERMISSION_DENIED", reason, message);
    if (!access.scopes.has(IAM_SCOPE)) return denied("ACCESS_TOKEN_SCOPE_INSUFFICIENT", "Insufficient scopes.");
    if (!google.isEnabled) return denied("SERVICE_DISABLED", "The API has not been used in this project.");
    if (email !== SERVICE_ACCOUNT.email || !google.members.has(access.accountId)) {
      return denied("IAM_PERMISSION_DENIED", "Permission 'iam.serviceAccounts.getOpenIdToken' denied.");
    }

    const { audience, includeEmail } = JSON.parse(await bodyOf(request));
    if (!audience) return refusal(400, "INVALID_ARGUMENT", undefined, "The audience is missing.");
    const { id } = SERVICE_ACCOUNT;
    const token = await provider.sign({ sub: id, azp: id, aud: audience, ...(includeEmail && { email }) });
    google.tokens.push(token);
    return [200, { token }];
  }

  async function handle(request, response) {
    const [status, body] = await answer(request);
    google.statuses.push(status);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  }
  return google;
}

function refusal(code, status, reason, message) {
  return [code, { error: { code, message, status, details: reason ? [{ reason }] : [] } }];
}
