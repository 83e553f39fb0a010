import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { webIdentityOf } from "../../aws/web-identity.ts";
import { idpLabel } from "../../config/idp.ts";
import { describeError } from "../../errors.ts";
import { sanitize } from "../../system/text.ts";
import { type Page, showPage } from "./callback-page.ts";
import { listenForCallback } from "./callback-server.ts";
import { type CodeRequest, redirectUriFor, requestCode } from "./code-grant.ts";
import type { FlowInput, LoginGrant } from "./flow.ts";
import { withOpenLink } from "./flow.ts";

const NOT_FOUND: Page = { status: 404, title: "Nothing here", paragraphs: ["This port only receives a login."] };
const OTHER_LOGIN: Page = {
  status: 400,
  title: "Not the current login",
  paragraphs: ["This tab belongs to another attempt. Use the newest tab, or the link in your terminal."],
};

interface Redirect {
  query: URLSearchParams;
  response: ServerResponse;
}

export async function browserFlow(input: FlowInput): Promise<LoginGrant> {
  const { provider, params, prompt } = input;
  const { redirectUrl } = provider.idp;
  let awaited: { request: CodeRequest; deliver(redirect: Redirect): void } | undefined;

  const server = await listenForCallback(redirectUrl, ({ url = "", method }: IncomingMessage, response) => {
    const target = URL.canParse(url, redirectUrl) ? new URL(url, redirectUrl) : undefined;
    if (method !== "GET" || target?.pathname !== new URL(redirectUrl).pathname) return showPage(response, NOT_FOUND);
    if (!awaited?.request.matchesRedirect(target.searchParams)) return showPage(response, OTHER_LOGIN);
    awaited.deliver({ query: target.searchParams, response });
    awaited = undefined;
  });
  try {
    const request = await requestCode(provider, redirectUriFor(redirectUrl, server.port), params);
    prompt(`Log in to ${idpLabel(provider.idp)} in your browser. If it does not open, go to:\n\n  ${request.url}\n`);
    const redirect = await withOpenLink(input, request.url, (signal) => {
      return new Promise<Redirect>((deliver, reject) => {
        signal.addEventListener("abort", () => reject(signal.reason));
        awaited = { request, deliver };
      });
    });
    return await finish(request, redirect);
  } finally {
    server.close();
  }
}

/** Redeems the code before it shows the result page, so that the page never calls a failed login a success. */
async function finish(request: CodeRequest, { query, response }: Redirect): Promise<LoginGrant> {
  const closed = once(response, "close");
  try {
    const grant = await request.redeem(query);
    const who = `You are logged in as ${sanitize(webIdentityOf(grant.token.claims).name)}.`;
    showPage(response, { status: 200, title: "Logged in", paragraphs: [who, "You can close this tab."] });
    return grant;
  } catch (error) {
    showPage(response, { status: 400, title: "Login failed", paragraphs: describeError(error).split("\n") });
    throw error;
  } finally {
    await closed;
  }
}
