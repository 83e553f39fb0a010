// Patterns of text: IAM's wildcards, and templates for the values that a claim can have.

/** Stands for a character of a name that no policy mentions. IAM allows nothing above U+00FF in a policy. */
const FRESH = "\ue000";
const SEPARATORS = ":/@";
// Bounds the time for one search, since a Deny with many wildcards has exponentially many states.
const MAX_ADVANCES = 500_000;

interface Step {
  /** The characters that match. Undefined means any but those in `except`. */
  only?: string;
  except?: string;
  /** Whether the step matches any number of characters, including none. */
  repeats?: boolean;
}

export interface Pattern {
  steps: readonly Step[];
  /** The text that it matches, if there is only one. */
  literal: string | undefined;
}

const ANY_TEXT: Step = { repeats: true };
// No claim holds a `*`, so a policy that compares one with StringEquals admits nobody.
const CLAIM_TEXT: Step = { except: "*", repeats: true };
const NAME_TEXT: Step = { except: `*${SEPARATORS}`, repeats: true };
const LABEL_TEXT: Step = { except: `*.${SEPARATORS}`, repeats: true };
const once = ({ except }: Step): Step => ({ except });

const PLACEHOLDERS: Record<string, Step[]> = {
  // Any text.
  "{*}": [CLAIM_TEXT],
  // Any name without `:/@`.
  "{name}": [once(NAME_TEXT), NAME_TEXT],
  // A name that the caller chose, but that no policy spells out.
  "{new}": [NAME_TEXT, { only: FRESH }, NAME_TEXT],
  // A name that the caller could not choose, and of which no policy spells out any part.
  "{id}": [{ only: FRESH }, { only: FRESH, repeats: true }],
  // Like `{name}` and `{new}`, for one label of a domain.
  "{label}": [once(LABEL_TEXT), LABEL_TEXT],
  "{new-label}": [LABEL_TEXT, { only: FRESH }, LABEL_TEXT],
  // The last field of an ARN.
  "{resource}": [{ except: "*:", repeats: true }],
  "{non-number}": [CLAIM_TEXT, { except: "*0123456789" }, CLAIM_TEXT],
};

/** Parses a template, which is literal text and PLACEHOLDERS. */
export function template(text: string): Pattern {
  return fromSteps(text.split(/(\{[\w*-]+\})/).flatMap((part) => PLACEHOLDERS[part] ?? exactly(part).steps));
}

export function exactly(text: string): Pattern {
  return { steps: [...text].map((only) => ({ only })), literal: text };
}

/** Parses a value in a policy, in which `${*}`, `${?}` and `${$}` may stand for those characters. */
export function policyPattern(
  text: string,
  options: { wildcards?: boolean; ignoreCase?: boolean; escapes?: boolean },
): Pattern {
  const pieces = text.match(options.escapes ? /\$\{[*?$]\}|./gsu : /./gsu) ?? [];
  const steps = pieces.map((piece): Step => {
    if (options.wildcards && piece === "*") return ANY_TEXT;
    if (options.wildcards && piece === "?") return {};
    if (piece.startsWith("${")) return { only: piece.charAt(2) };
    const cases = options.ignoreCase ? new Set([piece, piece.toLowerCase(), piece.toUpperCase()]) : [piece];
    return { only: [...cases].filter((each) => each.length === piece.length).join("") };
  });
  return fromSteps(steps);
}

function fromSteps(steps: readonly Step[]): Pattern {
  return { steps, literal: steps.every(isLiteral) ? steps.map(({ only }) => only).join("") : undefined };
}

function isLiteral({ only, repeats }: Step): boolean {
  return only !== undefined && [...only].length === 1 && !repeats;
}

/** Returns the text that every match starts with. */
export function literalPrefix({ steps, literal }: Pattern): string {
  const end = steps.findIndex((step) => !isLiteral(step));
  return literal ?? fromSteps(end < 0 ? steps : steps.slice(0, end)).literal ?? "";
}

/** Tests a whole text, without backtracking. */
export function matches(pattern: Pattern, text: string): boolean {
  if (pattern.literal !== undefined) return pattern.literal === text;
  let positions = skipRepeats(pattern, [0]);
  for (const character of text) positions = advance(pattern, positions, character);
  return positions.includes(pattern.steps.length);
}

/**
 * Returns one text from `domain` for each distinct way of matching `patterns`, so that trying these is as good as
 * trying every text. Returns undefined if there are too many ways.
 */
export function representatives(domain: Pattern, patterns: readonly Pattern[]): string[] | undefined {
  if (domain.literal !== undefined) return [domain.literal];
  const literals = patterns.flatMap(({ literal }) => literal ?? []);
  if (literals.length < patterns.length) return explore([domain], patterns);
  const unmentioned = domain.steps.map(({ only = FRESH, repeats }) => (repeats && only !== FRESH ? "" : only)).join("");
  return [unmentioned, ...literals.filter((literal) => matches(domain, literal))];
}

/** Like `representatives`, for the texts that match both `domain` and `required`. */
export function representativesOfBoth(
  domain: Pattern,
  required: Pattern,
  patterns: readonly Pattern[],
): string[] | undefined {
  const literal = domain.literal ?? required.literal;
  if (literal === undefined) return explore([domain, required], patterns);
  return matches(domain, literal) && matches(required, literal) ? [literal] : [];
}

/** Searches breadth first through the combined states of all patterns, for texts that match every one of `domains`. */
function explore(domains: readonly Pattern[], patterns: readonly Pattern[]): string[] | undefined {
  const start = [...domains, ...patterns].map((pattern, id) => ({ id, pattern, positions: skipRepeats(pattern, [0]) }));
  const hasDomains = (some: typeof start): boolean => some[domains.length - 1]?.id === domains.length - 1;
  const queue = [{ text: "", alive: start }];
  const seen = new Set<string>();
  const found = new Map<string, string>();
  let advances = 0;
  for (const { text, alive } of queue) {
    const matched = alive.filter(({ pattern, positions }) => positions.includes(pattern.steps.length));
    const outcome = matched.map(({ id }) => id).join();
    if (hasDomains(matched) && !found.has(outcome)) found.set(outcome, text);
    if (patterns.length === 0 && found.size > 0) break;

    const expected = alive.flatMap(({ pattern, positions }) => positions.map((at) => pattern.steps[at]?.only ?? ""));
    for (const character of new Set(FRESH + SEPARATORS + expected.join(""))) {
      advances += alive.length;
      if (advances > MAX_ADVANCES) return undefined;
      const next = alive
        .map(({ id, pattern, positions }) => ({ id, pattern, positions: advance(pattern, positions, character) }))
        .filter(({ positions }) => positions.length > 0);
      if (!hasDomains(next)) continue;
      const state = next.map(({ id, positions }) => `${id}:${positions}`).join(" ");
      if (seen.has(state)) continue;
      seen.add(state);
      queue.push({ text: text + character, alive: next });
    }
  }
  return [...found.values()];
}

function advance(pattern: Pattern, positions: readonly number[], character: string): number[] {
  const next: number[] = [];
  for (const at of positions) {
    const step = pattern.steps[at];
    if (!step || !(step.only?.includes(character) ?? !step.except?.includes(character))) continue;
    next.push(step.repeats ? at : at + 1);
  }
  return skipRepeats(pattern, next);
}

/** Adds the positions that are reached by matching a repeating step zero times. */
function skipRepeats({ steps }: Pattern, positions: readonly number[]): number[] {
  const all: number[] = [];
  for (const from of positions) {
    if (from <= (all.at(-1) ?? -1)) continue;
    all.push(from);
    for (let at = from; steps[at]?.repeats; at++) all.push(at + 1);
  }
  return all;
}

/** Makes a text from `representatives` fit to show as an example. */
export function asExample(text: string): string {
  return text.replaceAll(FRESH, "x");
}
