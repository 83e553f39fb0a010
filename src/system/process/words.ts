const POSIX_PIECE = /([ \t\r\n]+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^ \t\r\n'"\\]+)/sy;
const WINDOWS_PIECE = /(\s+)|"([^"]*)"|([^\s"]+)/y;

/** Splits a command line as a shell or Python's `shlex` does, unexpanded. Returns undefined for an open quote. */
export function splitWords(line: string, platform: NodeJS.Platform): string[] | undefined {
  const piece = platform === "win32" ? WINDOWS_PIECE : POSIX_PIECE;
  const words: string[] = [];
  let word: string | undefined;
  for (piece.lastIndex = 0; piece.lastIndex < line.length; ) {
    const match = piece.exec(line);
    if (!match) return undefined;
    const [, space, literal, doubleQuoted, escaped, bare] = match;
    if (space === undefined) {
      const quoted = platform === "win32" ? doubleQuoted : doubleQuoted?.replace(/\\(["\\])/g, "$1");
      word = (word ?? "") + (literal ?? quoted ?? escaped ?? bare);
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** Tests whether text needs no quotes in a POSIX shell, fish or csh. */
export function isBareWord(text: string): boolean {
  return /^[\w+/.,@-][\w+/.,@:=-]*$/.test(text) && !text.includes(":=");
}

export function quotePosix(text: string): string {
  return isBareWord(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function quoteFish(text: string): string {
  return isBareWord(text) ? text : `'${text.replace(/['\\]/g, "\\$&")}'`;
}

/** Quotes text for PowerShell, which treats curly quotes like straight ones. */
export function quotePowerShell(text: string): string {
  return `'${text.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** Returns a shell's lower-case name, given its name or path. */
export function shellName(nameOrPath: string): string {
  return nameOrPath.toLowerCase().replace(/^.*[/\\]|\.exe$/g, "");
}
