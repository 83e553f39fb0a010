// Remembers how the keychain last behaved in each desktop session.
import type { Machine } from "../system/host.ts";
import { bootId } from "../system/process/liveness.ts";
import { fileVersion } from "../system/runtime.ts";
import { fingerprint } from "./fingerprint.ts";
import type { StateFiles } from "./state-files.ts";

const STATE_NAME = "keychain";
const MAX_DESKTOP_SESSIONS = 16;

/** It answered without a dialog, the user denied access, or it timed out at this time. */
export type Outcome = "answered" | "denied" | number;

export interface OutcomeRecord {
  read(): Outcome | undefined;
  save(outcome: Outcome | undefined): void;
}

export function outcomeRecord(machine: Machine, stateFiles: StateFiles): OutcomeRecord {
  const id = desktopSessionId(machine);
  const readAll = (): Partial<Record<string, Outcome>> => stateFiles.read<Record<string, Outcome>>(STATE_NAME);
  return {
    read: () => readAll()[id],
    save(outcome) {
      const others = Object.entries(readAll()).filter(([name]) => name !== id);
      stateFiles.write(STATE_NAME, Object.fromEntries([...others.slice(1 - MAX_DESKTOP_SESSIONS), [id, outcome]]));
    },
  };
}

/** Identifies the desktop session. The boot ID separates machines that share a home and a bus address. */
function desktopSessionId({ env, platform }: Machine): string {
  const { DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = env;
  const parts = [bootId(), DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION];
  // macOS grants access to one executable, and asks again after an upgrade.
  if (platform === "darwin") parts.push(process.execPath, fileVersion(process.execPath));
  return fingerprint(parts.join(" "));
}
