import { bodyOf, escapeMarkup } from "./http.js";

export function page(title, body) {
  return `<!doctype html><meta charset="utf-8"><title>${title}</title><link rel="icon" href="data:,">
<style>body{font:16px system-ui;max-width:24rem;margin:15vh auto}select,button{font:inherit;padding:.5rem;margin:.3rem 0}</style>
<h1>${title}</h1>${body}`;
}

export const devicePages = {
  userCodeInputSource(ctx, form) {
    ctx.body = page("Enter the code", `${form}<button form="op.deviceInputForm">Continue</button>`);
  },
  userCodeConfirmSource(ctx, form) {
    ctx.body = page("Confirm the device", `${form}<button form="op.deviceConfirmForm">Confirm</button>`);
  },
  successSource(ctx) {
    ctx.body = page("Device logged in", "");
  },
};

/** The login page. Login and consent are one step. */
export async function interact(provider, accounts, request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === "GET") {
    const options = Object.entries(accounts).map(
      ([sub, { email }]) => `<option value="${escapeMarkup(sub)}">${escapeMarkup(email ?? sub)}</option>`,
    );
    const form = `<p>A local provider with made-up accounts.</p><form method="post">
<select name="account">${options.join("")}</select><br>
<button name="decision" value="allow">Log in</button> <button name="decision" value="deny">Deny</button></form>`;
    response.writeHead(200, { "content-type": "text/html" }).end(page("Sandbox login", form));
    return;
  }

  const form = new URLSearchParams(await bodyOf(request));
  const accountId = form.get("account");
  let result = { error: "access_denied", error_description: "Denied <b>by hand</b>" };
  if (form.get("decision") === "allow" && accountId in accounts) {
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    result = { login: { accountId }, consent: { grantId: await grant.save() } };
  }
  await provider.interactionFinished(request, response, result, { mergeWithLastSubmission: false });
}
