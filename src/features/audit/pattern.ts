// Patterns of text: IAM's wildcards, and templates for the values that a claim can have.

/** Stands for a character of a name that no policy mentions. IAM allows nothing above U+00FF in a policy. */
const FRESH = "\ue000";
const SEPARATORS = ":/@";
const MAX_STATES = 50_000;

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
const NAME_TEXT: Step = { except: SEPARATORS, repeats: true };
const PLACEHOLDERS: Record<string, Step[]> = {
  "{*}": [ANY_TEXT],
  "{name}": [{ except: SEPARATORS }, NAME_TEXT],
  "{new}": [NAME_TEXT, { only: FRESH }, NAME_TEXT],
  "{id}": [{ only: FRESH }, { only: FRESH, repeats: true }],
};

/**
 * Parses a template. `{*}` is any text, and `{name}` any name without `:/@`. `{new}` is a name that the caller chose
 * but that no policy spells out, and `{id}` one that the caller could not choose.
 */
export function template(text: string): Pattern {
  return fromSteps(text.split(/(\{[\w*]+\})/).flatMap((part) => PLACEHOLDERS[part] ?? exactly(part).steps));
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
  return literal ?? fromSteps(steps.slice(0, end)).literal ?? "";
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
  if (literals.length < patterns.length) return explore(domain, patterns);
  const unmentioned = domain.steps.map(({ only = FRESH, repeats }) => (repeats && only !== FRESH ? "" : only)).join("");
  return [unmentioned, ...literals.filter((literal) => matches(domain, literal))];
}

/** Searches breadth first through the combined states of the domain and all patterns. */
function explore(domain: Pattern, patterns: readonly Pattern[]): string[] | undefined {
  const start = [domain, ...patterns].map((pattern, id) => ({ id, pattern, positions: skipRepeats(pattern, [0]) }));
  const queue = [{ text: "", alive: start }];
  const seen = new Set<string>();
  const found = new Map<string, string>();
  for (const { text, alive } of queue) {
    const matched = alive.filter(({ pattern, positions }) => positions.includes(pattern.steps.length));
    const outcome = matched.map(({ id }) => id).join();
    if (matched[0]?.id === 0 && !found.has(outcome)) found.set(outcome, text);

    const expected = alive.flatMap(({ pattern, positions }) => positions.map((at) => pattern.steps[at]?.only ?? ""));
    for (const character of new Set(FRESH + SEPARATORS + expected.join(""))) {
      const next = alive
        .map((each) => ({ ...each, positions: advance(each.pattern, each.positions, character) }))
        .filter(({ positions }) => positions.length > 0);
      const state = next.map(({ id, positions }) => `${id}:${positions}`).join(" ");
      if (next[0]?.id !== 0 || seen.has(state)) continue;
      if (seen.add(state).size > MAX_STATES) return undefined;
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
