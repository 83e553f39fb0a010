import { createInterface } from "node:readline";
import { WriteStream } from "node:tty";
import { openTerminalInput } from "../runtime.ts";
import { openDevice, terminalDevices } from "./device.ts";

/**
 * Reads one line from the terminal device, never from stdin. Returns undefined at the end of input. Uses raw mode,
 * because the terminal's own line buffer is shorter than some redirect URLs.
 */
export async function readTerminalLine(
  platform: NodeJS.Platform,
  prompt: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const devices = terminalDevices(platform);
  const input = await openTerminalInput(devices.input);
  const output = new WriteStream(openDevice(devices.output));
  const lines = createInterface({ input, output, prompt, terminal: true, historySize: 0, signal });
  try {
    const answer = await new Promise<string | undefined>((resolve) => {
      lines.once("line", resolve);
      lines.once("close", () => resolve(undefined));
      lines.once("SIGINT", () => {
        // Raw mode swallowed the Ctrl-C, so send the signal ourselves.
        input.setRawMode(false);
        output.write("\n");
        process.kill(process.pid, "SIGINT");
        setTimeout(() => resolve(undefined), 200);
      });
      lines.prompt();
    });
    signal.throwIfAborted();
    return answer;
  } finally {
    lines.close();
    input.destroy();
    output.destroy();
  }
}
