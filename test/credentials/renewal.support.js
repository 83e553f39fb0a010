import { cacheRole, sandboxed } from "../support/harness.js";

export async function loggedIn(providerOptions, keys) {
  const sandbox = await sandboxed({ idTokenSeconds: 120, ...providerOptions });
  sandbox.configure({ keys });
  return { sandbox, session: await cacheRole(sandbox, "dev") };
}
