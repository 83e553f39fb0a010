import { readFileSync } from "node:fs";

export const {
  version: VERSION,
  description: DESCRIPTION,
  license: LICENSE,
  keywords: KEYWORDS,
} = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
