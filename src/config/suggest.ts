import { distance } from "fastest-levenshtein";

/** Returns the candidate that `word` is most likely a typo for. */
export function closestMatch(word: string, candidates: Iterable<string>): string | undefined {
  const lowered = word.toLowerCase();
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
