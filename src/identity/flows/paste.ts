import { readTerminalLine } from "../../system/terminal/read-line.ts";
import { loginCancelled } from "../login/required.ts";
import { redirectUriFor, requestCode } from "./code-grant.ts";
import type { FlowInput, LoginGrant } from "./flow.ts";

export async function pasteFlow({ host, provider, params, signal, prompt }: FlowInput): Promise<LoginGrant> {
  const redirectUri = redirectUriFor(provider.idp.redirectUrl);
  const request = await requestCode(provider, redirectUri, params);
  prompt(
    `To log in, open this link in a browser on any machine:\n\n  ${request.url}\n\n` +
      `The browser ends on ${redirectUri}, which will not load. Copy that whole address.`,
  );
  for (;;) {
    const answer = await readTerminalLine(host.platform, "Paste it here: ", signal);
    if (answer === undefined) throw loginCancelled(provider.idp);
    const query = new URLSearchParams(/\?([^#\s"'<>]*)/.exec(answer)?.[1]);
    if (request.matchesRedirect(query)) return request.redeem(query);
    host.tell(`That is not this login's address. It starts with ${redirectUri}? and holds a code and a state.`);
  }
}
