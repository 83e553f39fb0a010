import { decodeJwt } from "jose";
import { bodyOf } from "../sandbox/http.js";

/** Lets `change` alter each successful reply of the token endpoint. It gets the body and the ID token's claims. */
export function tamperWithTokens(provider, change) {
  provider.after = async (ctx) => {
    if (ctx.path === "/token" && ctx.status === 200) await change(ctx.body, decodeJwt(ctx.body.id_token));
  };
}

/** Makes the provider answer `path` (or every path) itself. */
export function answerWith(provider, path, status, body) {
  provider.before = (ctx) => {
    if (path === undefined || ctx.path === path) Object.assign(ctx, { status, body });
  };
}

export function changeDiscovery(provider, changes) {
  provider.after = (ctx) => {
    if (ctx.path.endsWith("/openid-configuration")) Object.assign(ctx.body, changes);
  };
}

/** The posted form, for a `before` hook. The provider can still read it afterwards. */
export async function formOf({ req }) {
  req.body ??= Object.fromEntries(new URLSearchParams(await bodyOf(req)));
  return req.body;
}
