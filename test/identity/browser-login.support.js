import { sandboxed, tab } from "../support/harness.js";

export async function pendingLogin() {
  const sandbox = await sandboxed();
  sandbox.person.decision = "away";
  const running = sandbox.start(["dev"]);
  const url = await tab(sandbox);
  return { sandbox, running, url, port: Number(new URL(url.searchParams.get("redirect_uri")).port) };
}
