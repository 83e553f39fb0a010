import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The licence of every package that has code in the bundle, read from the packages themselves, then `further` texts. */
export function notices(bundledFiles, further = []) {
  const folders = new Set(bundledFiles.map((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0]));
  folders.delete(undefined);

  const packages = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n");
    return { title: `${name} ${version} (${license})`, license, text };
  });

  const titlesByText = new Map();
  for (const { title, license, text } of packages) {
    // The Apache licence names no holder, so a package that omits its copy is covered by a sibling's.
    const sibling = license === "Apache-2.0" && packages.find((other) => other.license === license && other.text);
    const terms = text || sibling?.text;
    if (!terms) throw new Error(`${title} is bundled, but has no licence file.`);
    titlesByText.set(terms, [...(titlesByText.get(terms) ?? []), title]);
  }
  const sections = [...titlesByText].map(([text, titles]) => `${titles.join("\n")}\n\n${text}\n`);
  return ["The files in this folder include code from the packages below.\n", ...sections, ...further].join(
    `\n${"-".repeat(79)}\n`,
  );
}
