import { toFailure } from "../errors.ts";

export interface CheckResult {
  /** Only a `problem` makes the exit status 1. */
  status: "ok" | "note" | "problem" | "skipped";
  detail: string;
  fix?: string;
}

export interface NamedResult extends CheckResult {
  check: string;
}

export const ok = (detail: string): CheckResult => ({ status: "ok", detail });
export const note = (detail: string, fix?: string): CheckResult => ({ status: "note", detail, fix });
export const problem = (detail: string, fix: string): CheckResult => ({ status: "problem", detail, fix });
export const skipped = (detail: string): CheckResult => ({ status: "skipped", detail });

export function problemFrom(error: unknown): CheckResult {
  const { message, hint = "Correct it, and run doctor again." } = toFailure(error);
  return problem(message.replace(/\s*\n\s*/g, " "), hint);
}

/** Runs one check. An error that it throws becomes its result, so that it never stops the other checks. */
export async function check(
  name: string,
  run: () => CheckResult | CheckResult[] | Promise<CheckResult | CheckResult[]>,
): Promise<NamedResult[]> {
  try {
    return [await run()].flat().map((result) => ({ check: name, ...result }));
  } catch (error) {
    return [{ check: name, ...problemFrom(error) }];
  }
}
