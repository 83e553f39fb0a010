// Draws docs/demo.svg from what the demo really prints.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { escapeMarkup } from "../test/sandbox/http.js";

const SHOWN = /^\$ oidc2aws (join|roles|-env)\b/m;
const COLUMNS = 112;
const [CELL_WIDTH, LINE_HEIGHT, MARGIN, TITLE_HEIGHT] = [7.8, 19, 18, 34];

const output = execFileSync(process.execPath, [fileURLToPath(new URL("demo.js", import.meta.url))], {
  encoding: "utf8",
});
const steps = output.split(/^(?=# )/m).filter((step) => SHOWN.test(step));
const lines = steps
  .map((step) => step.trim().replaceAll(/\n+/g, "\n"))
  .join("\n\n")
  .split("\n");

function draw(line, row) {
  const text = line.length > COLUMNS ? `${line.slice(0, COLUMNS - 3)}...` : line;
  const style = { "#": "comment", $: "command" }[line[0]] ?? "output";
  const y = TITLE_HEIGHT + MARGIN + row * LINE_HEIGHT;
  // A fixed length keeps the columns straight in whatever monospace font the reader has.
  return `<text class="${style}" x="${MARGIN}" y="${y}" textLength="${(text.length * CELL_WIDTH).toFixed(1)}">${escapeMarkup(text)}</text>`;
}

const width = Math.ceil(COLUMNS * CELL_WIDTH + 2 * MARGIN);
const height = TITLE_HEIGHT + MARGIN + lines.length * LINE_HEIGHT;
writeFileSync(
  new URL("../docs/demo.svg", import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>A terminal in which oidc2aws joins a team, lists the roles and prints exports, against a simulated AWS</title>
<style>
text { font: 13px ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace; white-space: pre; }
.output { fill: #c9d1d9; } .comment { fill: #8b949e; } .command { fill: #7ee787; font-weight: bold; }
</style>
<rect width="${width}" height="${height}" rx="8" fill="#14171c"/>
${[0, 1, 2].map((dot) => `<circle cx="${MARGIN + 5 + dot * 18}" cy="18" r="5.5" fill="#3a414b"/>`).join("")}
${lines.flatMap((line, row) => (line ? [draw(line, row)] : [])).join("\n")}
</svg>
`,
);
