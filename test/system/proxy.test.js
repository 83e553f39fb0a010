import { expect, test } from "vitest";
import { proxyFor } from "../../src/system/network/proxy.ts";
import { complaintOf } from "../support/config.js";

test.each([
  ["https://sts.example.com", "", true],
  ["https://sts.example.com", "*", false],
  ["https://sts.example.com", "other.org, .EXAMPLE.com", false],
  ["https://sts.example.com", "*.example.com", false],
  ["https://notexample.com", "example.com", true],
  ["https://example.com:8443", "example.com:443", true],
  ["https://example.com", "example.com:443", false],
  ["https://127.0.0.9", "127.0.0.0/8", false],
  ["https://127.0.0.9", "127.0.1.0/24,bad/99,127.0.0.0/99", true],
  ["https://[::1]", "::1", false],
  ["http://localhost", "", false],
])("%s with NO_PROXY=%j is proxied: %s", (url, NO_PROXY, isProxied) => {
  expect(proxyFor(new URL(url), { HTTPS_PROXY: "localhost:3128", NO_PROXY })?.href).toBe(
    isProxied ? "http://localhost:3128/" : undefined,
  );
});

test("HTTP_PROXY stands in for a missing HTTPS_PROXY", () => {
  const portWith = (env) => proxyFor(new URL("https://example.com"), { HTTP_PROXY: "localhost:1", ...env }).port;
  expect(portWith({})).toBe("1");
  expect(portWith({ HTTPS_PROXY: "localhost:2" })).toBe("2");
});

test.each([
  [{ ALL_PROXY: "socks5://localhost:1" }, "ALL_PROXY socks5:"],
  [{ ALL_PROXY: "socks5://localhost:1", http_proxy: "SOCKS4A://localhost" }, "http_proxy socks4a:"],
  [{ HTTPS_PROXY: " ", all_proxy: "https://localhost" }, "all_proxy https:"],
])("%j gives %s", (env, expected) => {
  const { variable, protocol } = proxyFor(new URL("https://example.com"), env);
  expect(`${variable} ${protocol}`).toBe(expected);
});

test.each(["ftp://me:hunter2@localhost", "socks5://", "http://me:hunter2@", "http://me:12#hunter2@localhost"])(
  "%s is refused, unquoted",
  (HTTPS_PROXY) => {
    const complaint = complaintOf(() => proxyFor(new URL("https://example.com"), { HTTPS_PROXY }));
    expect(complaint).toMatch(/^CONFIG_INVALID HTTPS_PROXY is not/);
    expect(complaint).not.toContain("hunter2");
  },
);
