import { type CommandLine, parseFastPath } from "../cli/arguments/fast-path.ts";
import * as credentials from "../features/credential-process/command.ts";
import { createHost, currentProcess, type Host, type HostProcess } from "../system/host.ts";
import { type HeldStderr, holdStderrIfJoined } from "../system/terminal/held-stderr.ts";

/** Runs the command and resolves to its exit status. Whatever a cache hit does not need is loaded on demand. */
export async function main(
  argv: readonly string[],
  hostProcess: HostProcess = currentProcess({ isCommand: true }),
): Promise<number> {
  let verbose = false;
  let held: HeldStderr | undefined;
  try {
    const line = parseFastPath(argv) ?? (await import("../cli/arguments/parse.ts")).parseCommandLine(argv, hostProcess);
    const { command, ...given } = withHelpAndVersion(line);
    verbose = given.flags.verbose === true;
    if (!verbose && isParsedByProgram({ command, ...given })) held = holdStderrIfJoined(hostProcess.stderr);
    const host = createHost({ ...hostProcess, stderr: held?.stderr ?? hostProcess.stderr }, { verbose });
    if (host.isCommand) takeOverRuntimeWarnings(host);
    const invocation = { ...given, host };
    if (command) return await (await import("./dispatch.ts")).runCommand(command, invocation);
    return await credentials.run(invocation).catch(async (error) => {
      throw await (await import("../cli/arguments/mistyped-command.ts")).withCommandSuggested(error, invocation);
    });
  } catch (error) {
    held?.release();
    return (await import("./report-failure.ts")).reportFailure(hostProcess, error, verbose);
  }
}

/** Tests whether the output is a result for a program, which a message mixed into it would break. */
function isParsedByProgram({ command, flags, args }: CommandLine): boolean {
  if (!command) return !flags.login || Boolean(flags.env || flags.print);
  if (command === "docker-credential") return args[0] === "get" || args[0] === "list";
  return Boolean(flags.json) || (command === "eks" && !flags.write);
}

function withHelpAndVersion(line: CommandLine): CommandLine {
  if (line.flags.help) return { ...line, command: "help", args: [line.command] };
  return line.flags.version ? { ...line, command: "version" } : line;
}

/** Sends Node's warnings, such as that about NODE_TLS_REJECT_UNAUTHORIZED, through `host` and not straight to stderr. */
function takeOverRuntimeWarnings(host: Host): void {
  if (process.listenerCount("warning") === 0) return;
  // Wait for the first warning, because changing the listeners would add 1% to every cache hit.
  const { emitWarning } = process;
  process.emitWarning = (...args: unknown[]): void => {
    process.emitWarning = emitWarning;
    process.removeAllListeners("warning").on("warning", ({ message }) => host.warn(message));
    Reflect.apply(emitWarning, process, args);
  };
}
