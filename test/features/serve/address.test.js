import { expect, test } from "vitest";
import { parseAddress } from "../../../src/features/serve/address.ts";
import { complaintOf } from "../../support/config.js";

test.each([
  ["9911", "127.0.0.1", 9911],
  [":80", "127.0.0.1", 80],
  ["localhost:1", "127.0.0.1", 1],
  ["127.0.0.2", "127.0.0.2", 0],
  ["[::1]:9911", "::1", 9911],
])("--listen %s is %s, port %i", (text, ip, port) => {
  expect(parseAddress(text)).toMatchObject({ ip, port });
});

test.each(["99999", "example.com:1", "::1", "x", "0.0.0.0", "0.0:1", "[::]:1", "[0::0]"])(
  "--listen %s is refused",
  (text) => {
    expect(complaintOf(() => parseAddress(text))).toMatch(/^USAGE/);
  },
);
