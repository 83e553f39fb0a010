import { request } from "node:http";
import { bodyOf, serve } from "./http.js";
import { FIRST } from "./provider.js";

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])$/;

/** Someone at a scripted browser. `opener.cjs` hands over each URL that the command opens. */
export async function startPerson(providers) {
  const server = await serve(async (incoming, response) => {
    const url = await bodyOf(incoming);
    person.tabs.push(url);
    response.end();
    // The command may be gone by the time the tab reaches it, which some tests intend.
    if (person.decision !== "away" && /\/(auth|device)\?/.test(url)) await person.visit(url).catch(() => {});
  });

  const person = {
    ...server,
    tabs: [],
    account: FIRST.sub,
    /** `allow`, `deny`, or `away`, which leaves tabs untouched. */
    decision: "allow",
    /** Goes through the provider's pages. With `stopAtCallback` the redirect is returned, not followed. */
    async visit(start, { decision = person.decision === "deny" ? "deny" : "allow", stopAtCallback = false } = {}) {
      const cookies = new Map();
      let step = { url: new URL(start) };
      for (let pages = 0; pages < 20; pages++) {
        const provider = providers.find(({ issuer }) => new URL(issuer).host === step.url.host);
        if (!provider && stopAtCallback) return { url: step.url.href };
        const { status, location, html } = await load(step, provider, cookies);
        const form = /<form[^>]*>/.exec(html)?.[0];
        if (location) step = { url: new URL(location, step.url) };
        else if (form) step = submission(form, html, step.url, { account: person.account, decision });
        else return { url: step.url.href, status, html };
      }
      throw new Error("The provider's pages go round in circles.");
    },
  };
  return person;
}

function submission(form, html, base, choices) {
  const hidden = [...html.matchAll(/<input type="hidden" name="([^"]*)" value="([^"]*)"/g)].map(([, ...pair]) => pair);
  const action = /action="([^"]*)"/.exec(form)?.[1] ?? "";
  return { url: new URL(action, base), body: String(new URLSearchParams([...hidden, ...Object.entries(choices)])) };
}

function load({ url, body }, provider, cookies) {
  if (!provider && !LOOPBACK.test(url.hostname)) throw new Error(`${url.host} is outside the sandbox.`);
  const headers = {
    host: url.host,
    "x-forwarded-proto": url.protocol.slice(0, -1),
    "content-type": "application/x-www-form-urlencoded",
    cookie: [...cookies.values()].join("; "),
  };
  const target = `${provider?.url ?? url.origin}${url.pathname}${url.search}`;
  return new Promise((resolve, reject) => {
    request(target, { method: body ? "POST" : "GET", headers, agent: false }, async (response) => {
      for (const cookie of response.headers["set-cookie"] ?? [])
        cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
      resolve({ status: response.statusCode, location: response.headers.location, html: await bodyOf(response) });
    })
      .on("error", reject)
      .end(body);
  });
}
