import fc from "fast-check";

/** Seeded, so that a run on any machine tries the same inputs. */
export function forAll(...arbitrariesThenCheck) {
  const check = arbitrariesThenCheck.pop();
  fc.assert(
    fc.property(...arbitrariesThenCheck, (...values) => void check(...values)),
    { seed: 2026, numRuns: 300 },
  );
}

export const anyText = fc.string({ unit: "binary" });

/** Text that is rich in what shells and config parsers treat specially. */
export const awkwardText = fc.string({
  unit: fc.constantFrom(..."ab0 '\"\\$`!#;&|<>(){}[]*?~=:%^,.-+/@é☃’"),
  size: "small",
});
