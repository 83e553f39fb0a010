import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { parseObject } from "../system/text.ts";
import { type Entry, FORMAT_VERSION } from "./entry.ts";

const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Derives a label that tells one key's files from another's, and reveals nothing about the key. */
export function keyLabel(sealingKey: Buffer): string {
  return createHmac("sha256", sealingKey).update("file label").digest("hex").slice(0, 16);
}

/** Encrypts an entry: a plaintext JSON header line, then nonce, ciphertext and tag. The tag covers the header too. */
export function seal({ key, value, expiresAt }: Entry, sealingKey: Buffer): Buffer {
  const header = Buffer.from(`${JSON.stringify({ version: FORMAT_VERSION, expiresAt })}\n`);
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, sealingKey, nonce, { authTagLength: TAG_BYTES }).setAAD(header);
  const ciphertext = Buffer.concat([cipher.update(JSON.stringify({ key, value })), cipher.final()]);
  return Buffer.concat([header, nonce, ciphertext, cipher.getAuthTag()]);
}

export function unseal(bytes: Buffer, sealingKey: Buffer): Entry | undefined {
  const header = bytes.subarray(0, bytes.indexOf("\n") + 1);
  const body = bytes.subarray(header.length);
  if (parseObject(header.toString())?.version !== FORMAT_VERSION || body.length < NONCE_BYTES + TAG_BYTES) {
    return undefined;
  }
  try {
    const decipher = createDecipheriv(CIPHER, sealingKey, body.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(header).setAuthTag(body.subarray(-TAG_BYTES));
    const plaintext = Buffer.concat([decipher.update(body.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
    return JSON.parse(plaintext.toString()) as Entry;
  } catch {
    return undefined;
  }
}
