// Changes one value of a YAML text. The rest stays byte for byte, which printing the parsed document would not give.
import { isDeepStrictEqual } from "node:util";
import { isCollection, isMap, isNode, isScalar, parseDocument, stringify, type YAMLMap, type YAMLSeq } from "yaml";

export type YamlPath = readonly (string | number)[];

/** Parses YAML 1.1, as kubectl does. Throws an error that quotes nothing, since a kubeconfig holds secrets. */
export function parseYaml(text: string): unknown {
  const document = parseDocument(text, { version: "1.1", logLevel: "error" });
  const [error] = document.errors;
  if (error) throw new Error(`line ${error.linePos?.[0].line} is not valid YAML (${error.code})`);
  return document.toJS();
}

/** Sets the value at `path`, whose parent must exist. Throws if anything else would change, as through an anchor. */
export function setYamlValue(text: string, path: YamlPath, value: unknown): string {
  const parent = parseDocument(text, { version: "1.1" }).getIn(path.slice(0, -1), true);
  const key = path.at(-1) as string | number;
  const edited = isCollection(parent) ? withEntry(text, parent as YAMLMap | YAMLSeq, key, value) : text;

  // Copy through JSON, so that the parts that share an anchor are separate.
  const plain = (yaml: string): unknown => JSON.parse(JSON.stringify(parseYaml(yaml)));
  const expected = plain(text);
  const step = (node: unknown, name: string | number): unknown => (node as Record<string, unknown>)[name];
  Object.assign(path.slice(0, -1).reduce(step, expected) as object, { [key]: value });
  if (isDeepStrictEqual(plain(edited), expected)) return edited;
  throw new Error(`${path.join(".")} is shared through a YAML anchor`);
}

/** Replaces or adds an entry of a map or a list, in that collection's style. */
function withEntry(text: string, parent: YAMLMap | YAMLSeq, key: string | number, value: unknown): string {
  const [start, end] = rangeOf(text, parent);
  const lineBreak = text.includes("\r\n") ? "\r\n" : "\n";
  const indent = " ".repeat(text.slice(text.lastIndexOf("\n", start) + 1, start).replace("\ufeff", "").length);
  const entry = escapeLineBreaks(formatEntry(parent, key, value)).replaceAll("\n", lineBreak + indent);

  const old = rangeOfEntry(text, parent, key);
  if (old) return text.slice(0, old[0]) + entry + text.slice(old[1]);
  if (parent.flow) {
    const last = rangeOfEntry(text, parent, isMap(parent) ? String(parent.items.at(-1)?.key) : parent.items.length - 1);
    const at = last?.[1] ?? start + 1;
    return text.slice(0, at) + (last ? ", " : "") + entry + text.slice(at);
  }
  const lineEnd = end + text.slice(end).search(/\r?\n|$/);
  return text.slice(0, lineEnd) + lineBreak + indent + entry + text.slice(lineEnd);
}

function rangeOfEntry(text: string, parent: YAMLMap | YAMLSeq, key: string | number): [number, number] | undefined {
  if (isMap(parent)) {
    const pair = parent.items.find((item) => isScalar(item.key) && item.key.value === key);
    return pair && [rangeOf(text, pair.key)[0], rangeOf(text, pair.value ?? pair.key)[1]];
  }
  const item = parent.items[key as number];
  if (!item) return undefined;
  const [start, end] = rangeOf(text, item);
  return [parent.flow ? start : text.lastIndexOf("-", start - 1), end];
}

/** Returns where a node starts and ends, without the blank space after it. */
function rangeOf(text: string, node: unknown): [number, number] {
  const [start, end] = (isNode(node) && node.range) || [0, 0];
  return [start, text.slice(0, end).trimEnd().length];
}

/** Formats an entry as JSON in a flow collection, and otherwise as kubectl does, with lists not indented. */
function formatEntry(parent: YAMLMap | YAMLSeq, key: string | number, value: unknown): string {
  const collection = isMap(parent) ? { [key]: value } : [value];
  if (parent.flow) return JSON.stringify(collection).slice(1, -1);
  const quoted = { defaultStringType: "QUOTE_DOUBLE", defaultKeyType: "PLAIN", doubleQuotedAsJSON: true } as const;
  return stringify(collection, { ...quoted, indentSeq: false, lineWidth: 0 }).trimEnd();
}

/** Escapes the characters that JSON leaves bare in a string, but that YAML 1.1 reads as a line break or refuses. */
function escapeLineBreaks(text: string): string {
  return text.replace(/[\x7f-\x9f\u2028\u2029]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
