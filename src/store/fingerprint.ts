/**
 * Hashes text to 64 bits, for file names and for detecting accidental damage. It is not secure: every entry holds its
 * whole key, so a collision is only a cache miss. Loading node:crypto would slow every cache hit.
 */
export function fingerprint(text: string): string {
  // FNV-1a, and the same loop with another seed and multiplier.
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x5bd1e995);
  }
  return hex(high) + hex(low);
}

function hex(word: number): string {
  return (word >>> 0).toString(16).padStart(8, "0");
}
