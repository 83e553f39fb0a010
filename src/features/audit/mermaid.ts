import { oneLine, type RoleReport } from "./report.ts";
import { describeWho, shortName } from "./text.ts";

// Mermaid 11's default for maxEdges.
const MAX_EDGES = 500;

export function isTooLargeToDraw(reports: readonly RoleReport[]): boolean {
  return reports.reduce((edges, { admits }) => edges + admits.length, 0) > MAX_EDGES;
}

/** Draws users, groups and roles as a Mermaid flowchart. A dotted arrow is a possible way in. */
export function asMermaid(reports: readonly RoleReport[], accounts: ReadonlyMap<string, string>): string {
  const ids = new Map(reports.map(({ arn }, index) => [arn, `role${index}`]));
  const lines = reports.map(({ arn, status }) => `${ids.get(arn)}[${label(shortName(arn, accounts))}]:::${status}`);
  for (const { arn, admits } of reports) {
    for (const each of admits) {
      const source = each.kind === "role" ? (each.value ?? "") : describeWho(each);
      if (!ids.has(source)) {
        ids.set(source, `who${ids.size}`);
        lines.push(
          `${ids.get(source)}([${label(source)}])${each.kind === "anyone" && !each.possible ? ":::problem" : ""}`,
        );
      }
      lines.push(`${ids.get(source)} ${each.possible ? "-.->" : "-->"} ${ids.get(arn)}`);
    }
  }
  lines.push(
    "classDef ok fill:#e3f4e8,stroke:#17803d,color:#111",
    "classDef note fill:#fff4d6,stroke:#a87400,color:#111",
    "classDef problem fill:#fde3e4,stroke:#c0262d,color:#111",
  );
  return `flowchart LR\n${lines.map((line) => `  ${line}\n`).join("")}`;
}

/** Quotes a label, writing as an entity code whatever Mermaid, Markdown or HTML could act on. */
function label(text: string): string {
  return `"${oneLine(text).replace(/[^A-Za-z\d ./-]/gu, (character) => `#${character.codePointAt(0)};`)}"`;
}
