import { expect, test } from "vitest";
import { browserCommand, findBrowsers } from "../../src/system/process/browser.ts";

const NODE = process.execPath;

test("%q is the URL percent-encoded, and a URL that holds a placeholder stays intact", () => {
  const url = "https://a.example/?a=%s&b=%q$&";
  expect(browserCommand(["b", "ext+container:name=x&url=%q", "%s|%q"], url)).toEqual([
    "b",
    "ext+container:name=x&url=https%3A%2F%2Fa.example%2F%3Fa%3D%25s%26b%3D%25q%24%26",
    `${url}|${encodeURIComponent(url)}`,
  ]);
  expect(browserCommand(["b"], url)).toEqual(["b", url]);
});

test.runIf(process.platform !== "win32").each([
  ["a:b::c", [], [["a"], ["b"], ["c"]]],
  [
    `${NODE} %s:b --new %s`,
    [],
    [
      [NODE, "%s"],
      ["b", "--new", "%s"],
    ],
  ],
  [`gone:b "x:y" http://z`, [], [["gone"], ["b", "x:y", "http://z"]]],
  [`${NODE} ext+container:name=x&url=%q`, [], [[NODE, "ext+container:name=x&url=%q"]]],
  ["b", [[NODE, "-x"], "a"], [[NODE, "-x"], ["a"], ["b"]]],
  ["c", ["gone -x", "also-gone"], [["gone", "-x"], ["also-gone"], ["c"]]],
])("BROWSER=%s with the settings %j gives %j", (BROWSER, settings, browsers) => {
  expect(findBrowsers({ env: { BROWSER, DISPLAY: ":0" }, platform: "linux" }, ...settings)).toEqual(browsers);
});
