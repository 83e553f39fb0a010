import { isCancel } from "@clack/prompts";
import { usageError } from "../errors.ts";
import { dieOf } from "../system/process/run-child.ts";

/** The answer to a prompt. The prompt swallows Ctrl-C, so that is turned back into the signal. */
export async function answerTo<T>(prompt: Promise<T>): Promise<Exclude<T, symbol>> {
  // Ctrl-D closes the prompt without an answer, and leaves nothing running.
  const abandoned = new Promise<never>((_resolve, reject) => {
    process.once("beforeExit", () => reject(usageError("No answer was given.")));
  });
  const answer = await Promise.race([prompt, abandoned]).finally(() => process.removeAllListeners("beforeExit"));
  if (!isCancel(answer)) return answer as Exclude<T, symbol>;
  dieOf("SIGINT", process.platform);
  throw usageError("Cancelled.");
}
