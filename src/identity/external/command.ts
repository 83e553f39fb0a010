import spawn from "cross-spawn";
import { decodeText } from "../../config/decode.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import type { Host } from "../../system/host.ts";
import { sanitize } from "../../system/text.ts";

const TIMEOUT_MS = 30_000;
const MAX_OUTPUT_BYTES = 1024 * 1024;
// Set for the command, so that one which calls us back (through an AWS profile, say) fails instead of looping.
const GUARD = "OIDC2AWS_IN_TOKEN_COMMAND";

export function tokenFromCommand({ env }: Host, [program = "", ...args]: readonly string[]): Promise<string> {
  const failure = (problem: string): Oidc2awsError =>
    new Oidc2awsError(
      "TOKEN_UNAVAILABLE",
      `TokenCommand (${program}) ${problem}`,
      "Run it by hand: it must print an ID token, and nothing else, on stdout.",
    );
  const running = JSON.stringify([program, ...args]);
  if (env[GUARD]?.includes(running)) return Promise.reject(failure("calls oidc2aws, which calls it again."));

  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      env: { ...env, [GUARD]: (env[GUARD] ?? "") + running },
      stdio: ["ignore", "pipe", "pipe"],
      windowsHide: true,
    });
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    const textOf = (name: keyof typeof output): string => decodeText(Buffer.concat(output[name])).text;
    const timer = setTimeout(() => fail(`did not finish within ${TIMEOUT_MS / 1000}s.`), TIMEOUT_MS);
    function fail(problem: string): void {
      clearTimeout(timer);
      child.kill("SIGKILL");
      child.stdout?.destroy();
      child.stderr?.destroy();
      reject(failure(problem));
    }

    for (const name of ["stdout", "stderr"] as const) {
      let bytes = 0;
      child[name]?.on("data", (chunk: Buffer) => {
        output[name].push(chunk);
        bytes += chunk.length;
        if (bytes > MAX_OUTPUT_BYTES) fail("printed more than the limit of 1 MB.");
      });
    }
    child.on("error", (error) => fail(`could not be started: ${systemCode(error)}.`));
    child.on("close", (status, signal) => {
      if (status !== 0) return fail(`ended with ${signal ?? `status ${status}`}. ${sanitize(textOf("stderr"))}`.trim());
      clearTimeout(timer);
      resolve(textOf("stdout"));
    });
  });
}
