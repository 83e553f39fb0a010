import { statfsSync } from "node:fs";

// Linux's statfs types for NFS, SMB (three), AFS (two), Ceph and Lustre. Other systems have no fixed numbers.
const NETWORK_TYPES = [0x6969, 0x517b, 0xff534d42, 0xfe534d42, 0x5346414f, 0x6b414653, 0x00c36400, 0x0bd00bd0];

export function isOnNetworkDisk(path: string, platform: NodeJS.Platform): boolean {
  if (platform === "win32") return /^\\\\(?![.?]\\)/.test(path);
  try {
    return platform === "linux" && NETWORK_TYPES.includes(statfsSync(path).type >>> 0);
  } catch {
    return false;
  }
}
