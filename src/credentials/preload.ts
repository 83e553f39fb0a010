import { pinLoadedFiles } from "../system/runtime.ts";

/**
 * Loads all the code that the core imports on demand, so that a long-running process can still renew and log in after
 * its installation was upgraded or removed. A test checks that this list is complete.
 */
export async function preloadRenewal(): Promise<void> {
  await Promise.all([
    import("../aws/network-settings.ts"),
    import("../identity/external/command.ts"),
    import("../identity/external/github-actions.ts"),
    import("../identity/external/source.ts"),
    import("../identity/login/attempt.ts"),
    import("../identity/login/login.ts"),
    import("../identity/renewal/refresh.ts"),
    import("../identity/roles/by-name.ts"),
    import("../identity/roles/cached.ts"),
    import("../identity/roles/renew-claims.ts"),
    import("../identity/worker/start.ts"),
    import("../store/keychain.ts"),
    import("../store/locks.ts"),
    import("../store/sealed-files.ts"),
    import("../system/network/tunnel.ts"),
    import("./renew.ts"),
    // Ignore a failure: only a login in the desktop's default browser needs this package, and it reports that.
    import("open").catch(() => undefined),
  ]);
  pinLoadedFiles();
}
