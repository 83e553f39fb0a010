import { distance } from "fastest-levenshtein";

// Comparing two words takes the product of their lengths.
const MAX_WORD_LENGTH = 200;

/** Returns the candidate that `word` is most likely a typo for. */
export function closestMatch(word: string, candidates: Iterable<string>): string | undefined {
  const lowered = word.toLowerCase();
  if (word.length > MAX_WORD_LENGTH) return undefined;
  let best: string | undefined;
  let limit = Math.max(2, Math.floor(word.length / 3));
  for (const candidate of candidates) {
    const edits = distance(lowered, candidate.toLowerCase());
    if (edits <= limit && edits < Math.max(word.length, candidate.length)) {
      best = candidate;
      limit = edits - 1;
    }
  }
  return best;
}
