import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Lists the npm packages that the bundled files come from, each with the text of its licence files. */
export function bundledPackages(bundledFiles) {
  const folders = new Set(bundledFiles.map((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0]));
  folders.delete(undefined);

  return [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n");
    return { name, version, license, text };
  });
}

/** Returns the text of THIRD-PARTY-NOTICES.txt: the licences of `packages`, then the `further` texts. */
export function notices(packages, further = []) {
  const titlesByText = new Map();
  for (const { name, version, license, text } of packages) {
    const title = `${name} ${version} (${license})`;
    // The Apache licence names no holder, so a package that omits its copy is covered by a sibling's.
    const sibling = license === "Apache-2.0" && packages.find((other) => other.license === license && other.text);
    const terms = text || sibling?.text;
    if (!terms) throw new Error(`${title} is bundled, but has no licence file.`);
    titlesByText.set(terms, [...(titlesByText.get(terms) ?? []), title]);
  }
  const sections = [...titlesByText].map(([text, titles]) => `${titles.join("\n")}\n\n${text}\n`);
  return ["oidc2aws includes code from the packages below.\n", ...sections, ...further].join(`\n${"-".repeat(79)}\n`);
}
