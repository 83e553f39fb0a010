import { isCancel } from "@clack/prompts";
import { usageError } from "../errors.ts";
import { exitWithSignal } from "../system/process/run-child.ts";

/** Awaits a prompt's answer. The prompt swallows Ctrl-C, so this raises the signal again. */
export async function awaitAnswer<T>(prompt: Promise<T>): Promise<Exclude<T, symbol>> {
  // Ctrl-D closes the prompt without an answer, which leaves the event loop empty.
  const abandoned = new Promise<never>((_resolve, reject) => {
    process.once("beforeExit", () => reject(usageError("No answer was given.")));
  });
  const answer = await Promise.race([prompt, abandoned]).finally(() => process.removeAllListeners("beforeExit"));
  if (!isCancel(answer)) return answer as Exclude<T, symbol>;
  exitWithSignal("SIGINT", process.platform);
  throw usageError("Cancelled.");
}
