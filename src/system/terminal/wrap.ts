// These stay on one line, so that they can be copied.
const UNBREAKABLE = [
  // A command at the end of a hint.
  String.raw`(?<=\b(?:Run|Try it|Write|Remove it|Remove them): ).*`,
  // A line of the config.
  String.raw`\(?\w+ = "[^"]{0,60}"\S*`,
  // A path with spaces in its folders' names.
  String.raw`(?:[A-Za-z]:\\|~?/)(?:\S*[^\s.,:;] (?=\w\S*[\\/]))*\S*`,
  // A word, in which spaces between backticks or quotes do not count.
  '(?:`[^`]*`|(?<![\\w.*])"[^"]{0,60}"|\\S)+',
].join("|");

/**
 * Splits text into lines of at most `width`, breaking only at spaces. The first line is `offset` shorter. An indented
 * line, which holds a command or a URL, stays as it is, and so does all text if `width` is undefined.
 */
export function wrapLines(text: string, width: number | undefined, offset = 0): string[] {
  return text.split("\n").flatMap((line, index) => {
    let room = (width || Infinity) - (index === 0 ? offset : 0);
    if (line.length <= room || line.startsWith(" ")) return [line];

    const lines: string[] = [];
    let [start, end] = [0, 0];
    for (const word of line.matchAll(new RegExp(UNBREAKABLE, "g"))) {
      if (end > start && word.index + word[0].length - start > room) {
        lines.push(line.slice(start, end));
        [start, room] = [word.index, width ?? room];
      }
      end = word.index + word[0].length;
    }
    return [...lines, line.slice(start)];
  });
}

export function wrap(text: string, width: number | undefined): string {
  return wrapLines(text, width).join("\n");
}

/** Wraps a message that starts after a label of `labelLength`, and whose other lines will be indented by two. */
export function wrapIndented(text: string, width: number | undefined, labelLength: number): string[] {
  return wrapLines(text, width && width - 2, labelLength - 2);
}
