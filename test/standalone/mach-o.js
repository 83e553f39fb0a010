// Reads the code signature of a 64-bit Mach-O file. The layouts are those of XNU's mach-o/loader.h and kern/cs_blobs.h.
import { createHash } from "node:crypto";

const HEADER_SIZE = 32;
const LC_CODE_SIGNATURE = 0x1d;
const CODE_DIRECTORY_MAGIC = 0xfade0c02;
const HASH_TYPES = { 1: "sha1", 2: "sha256" };

/** Lists what is wrong with the file's signature. The list is empty if every page has the hash that was signed. */
export function signatureFaults(file) {
  const command = loadCommands(file).find((bytes) => bytes.readUInt32LE(0) === LC_CODE_SIGNATURE);
  if (!command) return ["there is no signature"];
  const start = command.readUInt32LE(8);
  if (start + command.readUInt32LE(12) !== file.length) return ["the signature does not end the file"];

  const directories = blobs(file.subarray(start)).filter((blob) => blob.readUInt32BE(0) === CODE_DIRECTORY_MAGIC);
  if (directories.length === 0) return ["the signature has no code directory"];
  return directories.flatMap((directory) => directoryFaults(directory, file.subarray(0, start)));
}

function loadCommands(file) {
  const commands = [];
  for (let offset = HEADER_SIZE; commands.length < file.readUInt32LE(16); offset += file.readUInt32LE(offset + 4)) {
    commands.push(file.subarray(offset));
  }
  return commands;
}

function blobs(signature) {
  const blobAt = (_, index) => signature.subarray(signature.readUInt32BE(16 + 8 * index));
  return Array.from({ length: signature.readUInt32BE(8) }, blobAt);
}

function directoryFaults(directory, code) {
  const hashOffset = directory.readUInt32BE(16);
  const pageCount = directory.readUInt32BE(28);
  const codeLimit = directory.readUInt32BE(32);
  const [hashSize, hashType, , pageSizeLog2] = directory.subarray(36, 40);
  const pageSize = 2 ** pageSizeLog2;
  if (codeLimit !== code.length || pageCount !== Math.ceil(code.length / pageSize)) {
    return ["the signature does not cover all of the code"];
  }

  const nth = (bytes, size, index) => bytes.subarray(index * size, (index + 1) * size);
  const hashOf = (page) => createHash(HASH_TYPES[hashType]).update(page).digest();
  const signedHashes = directory.subarray(hashOffset);
  return [...Array(pageCount).keys()]
    .filter((page) => !hashOf(nth(code, pageSize, page)).equals(nth(signedHashes, hashSize, page)))
    .map((page) => `page ${page} has changed`);
}
