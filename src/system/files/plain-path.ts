const PREFIX = "encoded:";

/** Tests whether cmd.exe and the C runtime pass a word through unchanged, in every code page. */
export function isPlainWord(word: string): boolean {
  return /^[\w\\/:.@+~-]+$/.test(word);
}

/** Encodes a Windows path as a plain word: percent-encoding with `+`, because cmd.exe would expand `%`. */
export function encodePath(path: string): string {
  const bytesOf = (text: string): string => Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "+$&");
  return PREFIX + path.replace(/[^\w\\/:.-]+/g, bytesOf);
}

/** Reverses `encodePath`, and returns other paths unchanged. The prefix has a colon, so no Windows file name has it. */
export function decodePath(word: string, platform: NodeJS.Platform): string {
  if (platform !== "win32" || !word.startsWith(PREFIX)) return word;
  const textOf = (bytes: string): string => Buffer.from(bytes.replaceAll("+", ""), "hex").toString();
  return word.slice(PREFIX.length).replace(/(?:\+[0-9A-F]{2})+/g, textOf);
}
