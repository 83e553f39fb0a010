import type { Output } from "./stdio.ts";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export type Colour = keyof typeof CODES;
export type Paint = (colour: Colour | undefined, text: string) => string;

/** Colours text for a terminal, and leaves it as it is for anything else. */
export function painterFor(output: Output, env: Readonly<Record<string, string | undefined>>): Paint {
  const isWanted = !env.NO_COLOR && env.TERM !== "dumb" && output.isTerminal();
  return (colour, text) => (isWanted && colour ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text);
}
