import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { findProgram } from "../sandbox/programs.js";
import { tab } from "./harness.js";

// Chromium looks nothing up and calls nobody: only loopback resolves.
const OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"];

/** Real Chromium takes the scripted person's place, and presses `button` on the login page of the next tab. */
export async function logInWithChromium(sandbox, start, button = "Log in") {
  sandbox.person.decision = "away";
  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args: OFFLINE });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const nextTab = sandbox.person.tabs.length + 1;
  const result = start();
  await page.goto((await tab(sandbox, nextTab)).href);
  await page.getByRole("button", { name: button }).click();
  await page.waitForURL(/\/code\?/);
  return { page, result: await result };
}
