export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export interface DecodedText {
  text: string;
  encoding: Encoding;
}

// What Windows-1252 puts at 0x80 to 0x9f. Some Node releases decode that code page as Latin-1.
const WINDOWS_1252_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

// Characters that call for full decoding. Bytes that are not UTF-8 decode to U+FFFD.
const SPECIAL_CHARACTERS = ["\0", "\r", "\x1a", "\ufeff", "\ufffd"];

/** Decodes text as editors and shells save it: UTF-8, UTF-16 or Windows-1252, any byte-order mark, any line ending. */
export function decodeText(bytes: Buffer): DecodedText {
  // Return early for plain UTF-8, to keep the cache hit fast.
  const plain = bytes.toString();
  if (!SPECIAL_CHARACTERS.some((odd) => plain.includes(odd))) return { encoding: "utf-8", text: plain };

  const encoding = detectEncoding(bytes);
  // Concatenated files have byte-order marks in the middle, and DOS's `copy` adds a final Ctrl-Z.
  const text = decodeAs(bytes, encoding)
    .replace(/^\ufeff+/gm, "")
    .replace(/\r+\n?/g, (ending) => (ending.endsWith("\n") ? "\n" : "\n".repeat(ending.length)));
  return { encoding, text: text.endsWith("\x1a") ? text.slice(0, -1) : text };
}

/** Encodes ASCII text for appending to a file that is in `encoding`. */
export function encodeLike(text: string, encoding: Encoding): Buffer {
  if (encoding === "utf-16be") return Buffer.from(text, "utf16le").swap16();
  return Buffer.from(text, encoding === "utf-16le" ? "utf16le" : "latin1");
}

function detectEncoding(bytes: Buffer): Encoding {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return process.getBuiltinModule("node:buffer").isUtf8(bytes) ? "utf-8" : "windows-1252";
}

function decodeAs(bytes: Buffer, encoding: Encoding): string {
  if (encoding === "utf-8") return bytes.toString();
  if (encoding === "windows-1252") {
    const unmarked = bytes.toString("latin1").replace(/^\xef\xbb\xbf/, "");
    return unmarked.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252_EXTRAS[byte.charCodeAt(0) - 0x80] as string);
  }
  const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  return (encoding === "utf-16be" ? units.swap16() : units).toString("utf16le");
}
