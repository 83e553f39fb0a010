import type { HttpReply } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";

type Json = Record<string, unknown>;

export interface Reply {
  status: number;
  json: Json | undefined;
}

/** Returns the text that stands in for a missing OAuth error code. */
export function missingErrorCode(status: number): string {
  return `HTTP ${status}`;
}

/** Parses the reply to a posted form, and corrects the providers' known departures from the RFCs. */
export function normalizeReply({ status, body }: HttpReply, form: URLSearchParams): Reply {
  const text = body.toString().trim();
  const json = parseObject(text);
  if (status === 200 && json) {
    if (typeof json.error === "string" && json.error && !json.id_token) return { status: 400, json };
    return { status, json: form.has("grant_type") ? tokenReply(json) : deviceReply(json) };
  }
  // A 403 with an HTML page comes from a firewall, not from the provider.
  const isRefusal = status === 400 || status === 401 || (status === 403 && !text.startsWith("<"));
  // Google's device endpoint says `error_code`.
  const named = [json?.error, json?.error_code].find((error) => typeof error === "string" && error);
  const error = named ?? (isRefusal ? missingErrorCode(status) : undefined);
  const { error_description: description } = json ?? {};
  if (!error) return { status, json };
  return { status, json: { error, error_description: typeof description === "string" ? description : undefined } };
}

/** Normalises a token reply. Most logins need no access token, so a missing one is no error; Azure AD B2C sends none. */
function tokenReply({ id_token, refresh_token, access_token, token_type, scope }: Json): Json | undefined {
  // Reject JSON without any token, such as a gateway's notice. As a grant, it would get a good refresh token revoked.
  if (!(id_token || refresh_token || access_token || token_type)) return undefined;
  return {
    access_token: typeof access_token === "string" && access_token ? access_token : "unused",
    scope: typeof scope === "string" ? scope : undefined,
    token_type: "Bearer",
    id_token: id_token || undefined,
    refresh_token: refresh_token || undefined,
  };
}

function deviceReply(json: Json): Json {
  return {
    ...json,
    // Google says `verification_url`: https://developers.google.com/identity/protocols/oauth2/limited-input-device
    verification_uri: json.verification_uri ?? json.verification_url,
    verification_uri_complete: json.verification_uri_complete || undefined,
    interval: Number(json.interval) || undefined,
  };
}
