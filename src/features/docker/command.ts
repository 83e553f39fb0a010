import type { Invocation } from "../../cli/invocation.ts";
import { runHelper } from "./helper.ts";

/** Runs `install` or `uninstall` for the user, or any other verb for Docker. */
export async function run(invocation: Invocation): Promise<number> {
  const [verb = "", ...words] = [...invocation.args, ...invocation.rest];
  if (verb !== "install" && verb !== "uninstall") return runHelper(invocation, verb, words);
  await (await import("./install.ts"))[verb](invocation, words);
  return 0;
}
