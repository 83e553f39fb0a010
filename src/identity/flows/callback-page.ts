import type { ServerResponse } from "node:http";
import { printable } from "../../system/text.ts";

export interface Page {
  status: number;
  title: string;
  paragraphs: readonly string[];
}

const STYLE = `
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1b1f27; --soft: #555e6d; --line: #dfe2e8;
  --good: #17803d; --bad: #c0262d; }
@media (prefers-color-scheme: dark) { :root { --page: #111318; --card: #1b1e26; --ink: #eceef2; --soft: #a5adbb;
  --line: #2d323d; --good: #4cc578; --bad: #ff7b7f; } }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: var(--page); color: var(--ink);
  font: 16px/1.5 system-ui, sans-serif; }
main { box-sizing: border-box; width: min(30rem, 100vw - 2rem); padding: 2.5rem 2rem 1.5rem; text-align: center;
  background: var(--card); border: 1px solid var(--line); border-radius: 14px; }
svg { width: 56px; fill: none; stroke: var(--bad); stroke-width: 1.6; stroke-linecap: round; stroke-linejoin: round; }
svg.good { stroke: var(--good); }
h1 { margin: .5rem 0; font-size: 1.4rem; }
p { margin: .5rem 0; color: var(--soft); overflow-wrap: anywhere; }
footer { margin-top: 1.75rem; color: var(--soft); font: .8rem ui-monospace, monospace; }`;

export function showPage(response: ServerResponse, { status, title, paragraphs }: Page): void {
  const isGood = status === 200;
  response.writeHead(status, {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    connection: "close",
  });
  response.end(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)} - oidc2aws</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main>
<svg class="${isGood ? "good" : "bad"}" viewBox="0 0 24 24" aria-hidden="true"><circle cx="12" cy="12" r="10"/>
<path d="${isGood ? "m7.5 12.5 3 3 6-7" : "M12 7v6m0 3.6v.2"}"/></svg>
<h1>${escapeHtml(title)}</h1>
${paragraphs.map((paragraph) => `<p>${escapeHtml(paragraph)}</p>`).join("\n")}
<footer>oidc2aws</footer>
</main>
</html>
`);
}

function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
