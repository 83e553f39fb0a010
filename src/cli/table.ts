import { wrapLines } from "../system/terminal/wrap.ts";
import { printable } from "../system/text.ts";

const GAP = 2;
// With less room than this, a column starts on the next line instead of wrapping.
const MIN_WRAP_WIDTH = 36;
const NEXT_LINE_INDENT = 4;

/** Adds colour to a cell, whose text has already been made printable. */
export type CellStyle = (cell: string, row: number, column: number) => string;

export interface TableOptions {
  style?: CellStyle;
  /** The terminal's width. Without it, each row is one line. */
  columns?: number;
}

/** Formats rows as aligned columns. The first column that does not fit the terminal wraps, and later ones go below it. */
export function table(rows: readonly (readonly string[])[], options: TableOptions = {}): string {
  const { style = (cell) => cell, columns = Infinity } = options;
  const cells = rows.map((row) => row.map((cell) => printable(cell).replaceAll("\n", " ")));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  let fitting = 0;
  let offset = 0;
  for (const width of widths) {
    if (offset + width > columns) break;
    fitting++;
    offset += width + GAP;
  }
  const indent = columns - offset >= MIN_WRAP_WIDTH ? offset : NEXT_LINE_INDENT;

  const lines = cells.flatMap((row, index) => {
    const pad = (cell: string, column: number): string =>
      (cell && style(cell, index, column)) + " ".repeat((widths[column] ?? 0) - cell.length + GAP);
    const result = [row.slice(0, fitting).map(pad).join("")];
    let hasRoom = indent === offset;
    for (const [column, cell] of row.entries()) {
      if (column < fitting || !cell) continue;
      for (const part of wrapLines(cell, columns - indent)) {
        // A path or URL that is too long for its column starts further left.
        const start = Math.max(0, Math.min(indent, columns - part.length));
        if (hasRoom && start === indent) result[0] += style(part, index, column);
        else result.push(" ".repeat(start) + style(part, index, column));
        hasRoom = false;
      }
    }
    return result.filter((line, number) => number > 0 || line.trim() || result.length === 1);
  });
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
