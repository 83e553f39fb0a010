import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { startSandbox } from "../../sandbox/index.js";

// .ci/interop sets both, having installed everything before it leaves the network.
export const { INSTALLED_BIN, INTEROP_TOOLS } = process.env;

/** A sandbox whose `run` and `start` use the installed package, which is also on its PATH. */
export async function startInstalled(providerOptions) {
  const sandbox = await startSandbox(providerOptions);
  sandbox.env.PATH = `${INSTALLED_BIN}${delimiter}${sandbox.env.PATH}`;
  sandbox.start = (args, options) => sandbox.startProgram(join(INSTALLED_BIN, "oidc2aws"), args, options);
  return sandbox;
}

/** One that ends with the test. */
export async function installed(providerOptions) {
  const sandbox = await startInstalled(providerOptions);
  onTestFinished(() => sandbox.close());
  return sandbox;
}
