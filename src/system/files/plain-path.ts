const PREFIX = "encoded:";

/** True of a word that cmd.exe and the C runtime take as it is, and that reads the same in every code page. */
export function isPlainWord(word: string): boolean {
  return /^[\w\\/:.@+~-]+$/.test(word);
}

/** Any Windows path as a plain word. It is percent-encoding with `+`, because cmd.exe would expand a `%`. */
export function encodePath(path: string): string {
  const bytesOf = (text: string): string => Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "+$&");
  return PREFIX + path.replace(/[^\w\\/:.-]+/g, bytesOf);
}

/** Leaves any other path as it is. No file on Windows can have the prefix, since it holds a colon. */
export function decodePath(word: string, platform: NodeJS.Platform): string {
  if (platform !== "win32" || !word.startsWith(PREFIX)) return word;
  const textOf = (bytes: string): string => Buffer.from(bytes.replaceAll("+", ""), "hex").toString();
  return word.slice(PREFIX.length).replace(/(?:\+[0-9A-F]{2})+/g, textOf);
}
