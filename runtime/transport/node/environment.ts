const POSIX_NAMES = "HOME LANG LOGNAME PATH SHELL TERM TMPDIR USER";
const WINDOWS_NAMES =
  "APPDATA COMSPEC HOMEDRIVE HOMEPATH LOCALAPPDATA PATH PATHEXT PROCESSOR_ARCHITECTURE PROGRAMFILES " +
  "SYSTEMDRIVE SYSTEMROOT TEMP TMP USERNAME USERPROFILE";

/** The variables that a server inherits: enough to find and run programs, and none that hold secrets. */
export function getDefaultEnvironment(): Record<string, string> {
  const environment: Record<string, string> = {};
  for (const name of (process.platform === "win32" ? WINDOWS_NAMES : POSIX_NAMES).split(" ")) {
    const value = process.env[name];
    // A value that starts with "()" is a shell function.
    if (value !== undefined && !value.startsWith("()")) environment[name] = value;
  }
  return environment;
}

/** Lays `overrides` over the default environment. On Windows, `Path` replaces `PATH`. */
export function environmentWith(overrides: Record<string, string | undefined> = {}): NodeJS.ProcessEnv {
  const environment = getDefaultEnvironment();
  if (process.platform === "win32") for (const name in overrides) delete environment[name.toUpperCase()];
  return { ...environment, ...overrides };
}
