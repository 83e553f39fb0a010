import { toFailure } from "../errors.ts";

export interface Verdict {
  /** Only a `problem` makes the exit status 1. */
  status: "ok" | "note" | "problem" | "skipped";
  detail: string;
  fix?: string;
}

export interface Finding extends Verdict {
  check: string;
}

export const ok = (detail: string): Verdict => ({ status: "ok", detail });
export const note = (detail: string, fix?: string): Verdict => ({ status: "note", detail, fix });
export const problem = (detail: string, fix: string): Verdict => ({ status: "problem", detail, fix });
export const skipped = (detail: string): Verdict => ({ status: "skipped", detail });

export function problemFrom(error: unknown): Verdict {
  const { message, hint = "Correct it, and run doctor again." } = toFailure(error);
  return problem(message.replace(/\s*\n\s*/g, " "), hint);
}

/** Runs one check. An error that it throws becomes its result, so that it never stops the other checks. */
export async function check(
  name: string,
  run: () => Verdict | Verdict[] | Promise<Verdict | Verdict[]>,
): Promise<Finding[]> {
  try {
    return [await run()].flat().map((verdict) => ({ check: name, ...verdict }));
  } catch (error) {
    return [{ check: name, ...problemFrom(error) }];
  }
}
