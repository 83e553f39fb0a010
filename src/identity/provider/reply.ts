import type { HttpReply } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";

type Json = Record<string, unknown>;

export interface Reply {
  status: number;
  json: Json | undefined;
}

/** Stands for the OAuth error that a refusal should have had. */
export function unexplainedError(status: number): string {
  return `HTTP ${status}`;
}

/** The reply to a posted form, with the providers' departures from the RFCs evened out. */
export function standardised({ status, body }: HttpReply, form: URLSearchParams): Reply {
  const text = body.toString().trim();
  const json = parseObject(text);
  if (status === 200 && json) {
    if (typeof json.error === "string" && json.error && !json.id_token) return { status: 400, json };
    return { status, json: form.has("grant_type") ? tokenReply(json) : deviceReply(json) };
  }
  // A web page with a 403 is a firewall's, not the provider's.
  const isRefusal = status === 400 || status === 401 || (status === 403 && !text.startsWith("<"));
  // `error_code` is Google's name.
  const named = [json?.error, json?.error_code].find((error) => typeof error === "string" && error);
  const error = named ?? (isRefusal ? unexplainedError(status) : undefined);
  const { error_description: description } = json ?? {};
  if (!error) return { status, json };
  return { status, json: { error, error_description: typeof description === "string" ? description : undefined } };
}

/** The access token is never used, so nothing about it may fail a login. Azure B2C sends none. */
function tokenReply({ id_token, refresh_token, access_token, token_type }: Json): Json | undefined {
  // A gateway's notice. Taken for a grant without an ID token, it would get a good refresh token revoked.
  if (!(id_token || refresh_token || access_token || token_type)) return undefined;
  return {
    access_token: "unused",
    token_type: "Bearer",
    id_token: id_token || undefined,
    refresh_token: refresh_token || undefined,
  };
}

function deviceReply(json: Json): Json {
  return {
    ...json,
    // Google's name.
    verification_uri: json.verification_uri ?? json.verification_url,
    verification_uri_complete: json.verification_uri_complete || undefined,
    interval: Number(json.interval) || undefined,
  };
}
