import type { ChildProcess } from "node:child_process";

const POLL_MS = 10;

/** Signals every process of the child's group. Returns false if none is left. */
function signalGroup(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-pid, signal);
  } catch {
    return false;
  }
}

async function endsWithin(isRunning: () => boolean, milliseconds: number): Promise<boolean> {
  const deadline = performance.now() + milliseconds;
  while (isRunning()) {
    if (performance.now() >= deadline) return false;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  return true;
}

/**
 * Waits for a child and everything that it started to exit, then asks them to, then makes them.
 * Outside Windows the child must lead a process group of its own.
 */
export async function endProcessTree(child: ChildProcess, graceMs: number): Promise<void> {
  const { pid } = child;
  if (pid === undefined) return;
  const childRuns = (): boolean => child.exitCode === null && child.signalCode === null;

  if (process.platform === "win32") {
    if (await endsWithin(childRuns, graceMs)) return;
    const { execFile } = await import("node:child_process");
    await new Promise((resolve) => execFile("taskkill", ["/pid", String(pid), "/t", "/f"], resolve));
  } else {
    for (const signal of ["SIGTERM", "SIGKILL"] as const) {
      if (await endsWithin(() => signalGroup(pid, 0), graceMs)) break;
      signalGroup(pid, signal);
    }
  }
  await endsWithin(childRuns, graceMs);
}
