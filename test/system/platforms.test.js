import { expect, test, vi } from "vitest";
import { withoutCredentials } from "../../src/aws/ambient.ts";
import { awsConfigPath } from "../../src/aws/files/paths.ts";
import { configPath } from "../../src/config/load.ts";
import { checkPermissions } from "../../src/features/doctor/config-checks.ts";
import { keychainTimeoutMs, lacksSessionBus } from "../../src/store/keychain.ts";
import { retryWhileBusy } from "../../src/system/files/write.ts";
import { browserCommand, findBrowsers } from "../../src/system/process/browser.ts";
import { programCandidates } from "../../src/system/process/find-program.ts";
import { relayedSignals, shouldRelay } from "../../src/system/process/run-child.ts";
import { shellToStart } from "../../src/system/process/user-shell.ts";
import { terminalDevices } from "../../src/system/terminal/device.ts";

const windows = (env) => ({ platform: "win32", env: { USERPROFILE: "C:\\Users\\me", ...env } });
const mac = (env) => ({ platform: "darwin", env: { HOME: "/Users/me", ...env } });
const linux = (env) => ({ platform: "linux", env: { HOME: "/home/me", ...env } });

test("paths follow the platform, and Windows goes by USERPROFILE as the AWS tools do", () => {
  expect(configPath(windows({ HOME: "/c/elsewhere" }), {})).toBe("C:\\Users\\me\\.oidc2aws\\oidcconfig");
  expect(configPath(windows(), { config: "~\\my.toml" })).toBe("C:\\Users\\me\\my.toml");
  expect(awsConfigPath(windows())).toBe("C:\\Users\\me\\.aws\\config");
  expect(configPath(mac({ OIDC2AWS_HOME: "~/x" }), {})).toBe("/Users/me/x/oidcconfig");
});

test.each([
  [linux(), undefined, undefined],
  [linux({ WAYLAND_DISPLAY: "w" }), undefined, "system"],
  [linux({ WSL_DISTRO_NAME: "Debian" }), undefined, "system"],
  [linux({ DISPLAY: ":10", SSH_CONNECTION: "x" }), undefined, undefined],
  [mac(), undefined, "system"],
  [mac({ SSH_TTY: "x" }), undefined, undefined],
  [windows(), undefined, "system"],
  [linux({ SSH_TTY: "x", BROWSER: "firefox:lynx" }), undefined, ["firefox"]],
  [mac({ BROWSER: "lynx" }), "open -a 'Google Chrome' %s", ["open", "-a", "Google Chrome", "%s"]],
  [windows({ BROWSER: "C:\\b\\edge.exe" }), undefined, ["C:\\b\\edge.exe"]],
  [windows(), '"C:\\Program Files\\b.exe" --profile="My Work"', ["C:\\Program Files\\b.exe", "--profile=My Work"]],
])("the browser of %j with Browser = %j is %j", (machine, setting, browser) => {
  expect(findBrowsers(machine, setting)[0]).toEqual(browser);
});

test("a URL stays one argument, whatever is in it", () => {
  const url = "https://a.example/?a=1&b=%20$&c=%s";
  expect(browserCommand(["b"], url)).toEqual(["b", url]);
  expect(browserCommand(["b", "--app=%s", "-n"], url)).toEqual(["b", `--app=${url}`, "-n"]);
});

test("a rename over an open file is retried on Windows alone, and not for ever", () => {
  const busy = (times) =>
    vi.fn(() => {
      if (times-- > 0) throw Object.assign(new Error("busy"), { code: "EPERM" });
    });
  const twice = busy(2);
  retryWhileBusy("win32", twice);
  expect(twice).toHaveBeenCalledTimes(3);
  expect(() => retryWhileBusy("darwin", busy(1))).toThrow("busy");
  expect(() => retryWhileBusy("win32", busy(Infinity))).toThrow("busy");
});

test("Windows has its own terminal devices, shell, shims and variable names, and no file modes", () => {
  expect(terminalDevices("win32").output).toBe("\\\\.\\CONOUT$");
  expect(terminalDevices("darwin").output).toBe("/dev/tty");
  expect(shellToStart(windows())).toBe("powershell.exe");
  expect(shellToStart(mac())).toBe("/bin/sh");
  expect(programCandidates("oidc2aws", windows({ PATH: "C:\\a;C:\\npm", PATHEXT: ".EXE;.CMD" }))).toContain(
    "C:\\npm\\oidc2aws.CMD",
  );
  expect([windows, linux].map((machine) => "Aws_Profile" in withoutCredentials(machine({ Aws_Profile: "x" })))).toEqual(
    [false, true],
  );
  expect(checkPermissions({ machine: windows(), settings: { cache: "none" } }, "")).toMatchObject([
    { status: "skipped" },
  ]);
});

test.each([
  ["C:\\Users\\me\\Documents\\PowerShell\\Modules;c:\\program files\\powershell\\7\\Modules", "pwsh.exe"],
  ["c:\\program files\\windowsapps\\microsoft.powershell_7.5.0.0_x64__8wekyb3d8bbwe\\Modules", "pwsh.exe"],
  ["C:\\Program Files\\WindowsPowerShell\\Modules", "powershell.exe"],
])("with PSModulePath %s, exec opens %s, also through a .cmd shim", (PSModulePath, shell) => {
  expect(shellToStart(windows({ PSModulePath }))).toBe(shell);
  expect(shellToStart(windows({ PSModulePath, PROMPT: "$P$G" }))).toBe(shell);
});

test("a signal that the console gave to the child too is not sent again", () => {
  expect(relayedSignals("win32").filter((signal) => shouldRelay(signal, "win32", false))).toEqual([]);
  expect(["SIGINT", "SIGTERM"].map((signal) => shouldRelay(signal, "darwin", true))).toEqual([false, true]);
  expect(shouldRelay("SIGINT", "darwin", false)).toBe(true);
});

test("only Linux needs a session bus, and a desktop gets time for an unlock dialog", () => {
  expect([windows(), mac(), linux(), linux({ DBUS_SESSION_BUS_ADDRESS: "x" })].map(lacksSessionBus)).toEqual([
    false,
    false,
    true,
    false,
  ]);
  expect([mac(), windows(), mac({ SSH_TTY: "x" })].map((machine) => keychainTimeoutMs(machine, 300_000))).toEqual([
    300_000, 20_000, 3000,
  ]);
});
