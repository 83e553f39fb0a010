import type { Finding } from "../../cli/check-result.ts";
import { table } from "../../cli/table.ts";
import type { Colour, Paint } from "../../system/terminal/colour.ts";

const COLOURS: Record<Finding["status"], Colour> = { ok: "green", note: "yellow", problem: "red", skipped: "dim" };

/** Formats a row for each result, with its fix on the row below. */
export function findingsTable(findings: readonly Finding[], paint: Paint): string {
  const rows = findings.flatMap(({ status, check, detail, fix }) => [
    [status, check, detail],
    ...(fix ? [["", "", `Fix: ${fix}`]] : []),
  ]);
  return table(rows, (cell, row, column) => {
    if (column === 0) return paint(COLOURS[cell as Finding["status"]], cell);
    return rows[row]?.[0] ? cell : paint("bold", cell);
  });
}
