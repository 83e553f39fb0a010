import fc from "fast-check";
import { combineFiles, parseAwsFile } from "../../src/aws/files/read.ts";

const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const oneOf = (...values) => fc.constantFrom(...values);
const noise = fc.string({ unit: oneOf(..."ab \t'\"\\[]=:#;é\xa0\x85\x1c\f\ufeff\u2028"), maxLength: 5 });
const indent = weighted([12, oneOf("")], [1, oneOf(" ", "\t", "    ", "\xa0")]);

const configTitle = weighted(
  [6, oneOf("default", "profile default", "profile a", 'profile "a"', "profile 'b c'", "DEFAULT", "sso-session a")],
  [2, oneOf("profile  a ", " profile a", "profiles a", "profile b c", "a", "services a", "profile oidc2aws-exec")],
  [1, noise.map((text) => `profile ${text}`)],
);
const credentialsTitle = oneOf("default", "a", "b c", "DEFAULT", "profile a", " a", "oidc2aws-exec");
const key = oneOf(
  "region",
  "Region",
  "output",
  "s3",
  "endpoint_url",
  "ca_bundle",
  "role_arn",
  "credential_process",
  "aws_access_key_id",
);
const value = weighted(
  [6, oneOf("x", "y # z", "http://h:1/?a=b", '"q"', "", "é")],
  [3, oneOf("\n  k = v", "\n\tK=v\n\n  # c\n  l = w", "x\n\n     [y]", "\n     region = n")],
  [1, noise],
);
const setting = fc.tuple(key, oneOf(" = ", "=", ": "), value);
const aside = weighted(
  [30, oneOf("")],
  [6, oneOf("\n", "\n# c", "\n  ; c = d")],
  [1, noise.map((text) => `\n${text}`)],
);

function fileOf(title, maxLength) {
  const line = (content) => fc.tuple(indent, content, aside).map((parts) => parts.flat().join(""));
  const header = fc.tuple(title, weighted([9, oneOf("")], [1, oneOf(" # c", " ; [c]")])).map(([a, b]) => `[${a}]${b}`);
  const section = fc.tuple(line(header), fc.array(line(setting), { maxLength: 3 }));
  const encoding = weighted([30, oneOf("utf8")], [1, oneOf("latin1", "utf16le")]);
  return fc
    .tuple(aside, fc.array(section, { maxLength }), oneOf("\n", "\n", "\r\n", "\r"), oneOf("", "\n"), encoding)
    .map(([start, sections, eol, end, as]) =>
      Buffer.from(
        ([start.slice(1), ...sections.flat(2)].join("\n") + end).replace(/^\n/, "").replaceAll("\n", eol),
        as,
      ),
    );
}

/** Pairs of AWS files, rich in what parsers disagree about. Some are ones that botocore refuses. */
export function sampleFiles(numRuns) {
  const pair = fc.record({ config: fileOf(configTitle, 4), credentials: fileOf(credentialsTitle, 2) });
  return fc.sample(pair, { seed: 2026, numRuns });
}

export function parsed({ config, credentials }) {
  return combineFiles(
    parseAwsFile("config", Buffer.from(config)),
    parseAwsFile("credentials", Buffer.from(credentials ?? "")),
  );
}
