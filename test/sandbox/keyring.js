import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const KEYRING_PROGRAMS = ["dbus-run-session", "dbus-send", "gnome-keyring-daemon", "secret-tool"];

/**
 * A private D-Bus session with a real gnome-keyring, whose files live in `home` and so outlast it.
 * `state` is `unlocked` or `locked`. `env` points a command at it.
 */
export async function startKeyring(home, state = "unlocked") {
  const env = { PATH: process.env.PATH, HOME: home, XDG_RUNTIME_DIR: join(home, "runtime") };
  mkdirSync(env.XDG_RUNTIME_DIR, { recursive: true, mode: 0o700 });
  const bus = spawn("dbus-run-session", ["--", "sh", "-c", 'echo "$DBUS_SESSION_BUS_ADDRESS"; exec cat'], {
    env,
    stdio: ["pipe", "pipe", "ignore"],
  });
  env.DBUS_SESSION_BUS_ADDRESS = String((await once(bus.stdout, "data"))[0]).trim();

  const flags = ["--foreground", "--components=secrets", ...(state === "unlocked" ? ["--unlock"] : [])];
  const daemon = spawn("gnome-keyring-daemon", flags, { env, stdio: ["pipe", "ignore", "ignore"] });
  daemon.stdin.end(state === "unlocked" ? "sandbox-password" : undefined);
  const tool = (program, args, input) => execFileSync(program, args, { env, input, encoding: "utf8", stdio: "pipe" });
  const listNames = [
    "--session",
    "--print-reply",
    "--dest=org.freedesktop.DBus",
    "/",
    "org.freedesktop.DBus.ListNames",
  ];
  for (let tries = 0; !tool("dbus-send", listNames).includes("org.freedesktop.secrets"); tries++) {
    if (tries > 200) throw new Error("gnome-keyring did not start.");
    await sleep(50);
  }

  const item = ["service", "oidc2aws", "account", "cache-key", "xdg:schema", "org.freedesktop.Secret.Generic"];
  return {
    env: { DBUS_SESSION_BUS_ADDRESS: env.DBUS_SESSION_BUS_ADDRESS },
    daemon,
    readKey: () => tool("secret-tool", ["lookup", ...item]),
    storeKey: (key) => tool("secret-tool", ["store", "--label=oidc2aws", ...item], key),
    deleteKey: () => tool("secret-tool", ["clear", ...item]),
    countItems: () =>
      tool("secret-tool", ["search", "--all", "service", "oidc2aws"]).match(/^secret = /gm)?.length ?? 0,
    async close() {
      if (bus.stdin.writableEnded) return;
      daemon.kill("SIGKILL");
      bus.stdin.end();
      await once(bus, "exit");
    },
  };
}
