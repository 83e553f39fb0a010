import { expect, test } from "vitest";
import { chainOf, complaintOf, PROVIDER } from "../support/config.js";

const DEV = '[alias.dev]\narn = "arn:aws:iam::111111111111:role/staff"\n';

test.each([
  String.raw`TokenFile = "C:\temp\token.txt"`,
  String.raw`TokenFile = "secrets\token"`,
  String.raw`CaBundle = "C:\\certs\root.pem"`,
  String.raw`Team = "D:\repos\team.toml"`,
  String.raw`TokenCommand = ["C:\bin\fetch.exe"]`,
  String.raw`TokenCommand = ["python", ".\tools\token.py"]`,
  String.raw`Browser = "C:\firefox\firefox.exe %s"`,
  String.raw`Browser = "firefox --profile=C:\temp %s"`,
])("%s, valid TOML but garbled, gets the single-quotes hint", (line) => {
  expect(complaintOf(() => chainOf(`${PROVIDER}${line}\n${DEV}`, ["dev"]))).toMatch(
    /^CONFIG_INVALID .*:3: .*\n.*single quotes/,
  );
  expect(complaintOf(() => chainOf(`${PROVIDER}${line.replaceAll('"', "'")}\n${DEV}`, ["dev"]))).toBe("no error");
});

test("in an alias or a provider it stops only that one, and a script may have line breaks", () => {
  const config = String.raw`TokenCommand = ["sh", "-c", "cd ~\ncat\ttoken"]
${DEV}${DEV.replace("dev", "web")}browser = ["C:\bin\b.exe"]
[idp.ci]
TokenFile = "C:\token"`;
  expect(complaintOf(() => chainOf(config, ["dev"]))).toBe("no error");
  expect(complaintOf(() => chainOf(config, ["web"]))).toContain("single quotes");
  expect(complaintOf(() => chainOf(config, ["dev"], { idp: "ci" }))).toContain("single quotes");
});
