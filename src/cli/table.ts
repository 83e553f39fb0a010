import { printable } from "../system/text.ts";

/** Adds colour to a cell, whose text has already been made printable. */
export type CellStyle = (cell: string, row: number, column: number) => string;

/** Formats rows as aligned columns. */
export function table(rows: readonly (readonly string[])[], style: CellStyle = (cell) => cell): string {
  const cells = rows.map((row) => row.map((cell) => printable(cell).replaceAll("\n", " ")));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  const lines = cells.map((row, index) =>
    row
      .map(
        (cell, column) =>
          (cell && style(cell, index, column)) + " ".repeat(Math.max(0, (widths[column] ?? 0) - cell.length)),
      )
      .join("  "),
  );
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
