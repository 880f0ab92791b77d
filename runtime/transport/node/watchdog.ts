import type { ChildProcess, SpawnOptions } from "node:child_process";
import type { Socket } from "node:net";
import { ignore } from "../../async/maybe-promise.js";

export type Spawn = (command: string, args: string[], options: SpawnOptions) => ChildProcess;

/** `read` returns when the pipe from this process closes. The first signal that finds the group gone ends the script. */
const SCRIPT = 'read -r _; sleep "$2"; kill -TERM "-$1" && sleep "$2" && kill -KILL "-$1"';

/**
 * Ends a process group within about `graceMs` if this process dies first. Gives the function that calls this off.
 *
 * A shell waits for that, because a signal listener here would change what signals do to the host, and miss SIGKILL.
 */
export function endGroupWithHost(spawn: Spawn, groupId: number, graceMs: number): () => void {
  const seconds = Math.ceil(graceMs / 2000);
  const args = ["-c", SCRIPT, "mcpgen-watchdog", String(groupId), String(seconds)];
  try {
    // Detached, so that Ctrl+C does not end it along with the host.
    const watchdog = spawn("/bin/sh", args, {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
      cwd: "/",
      env: { PATH: process.env.PATH },
    });
    watchdog.on("error", ignore).unref();
    // On Bun and Deno, the pipe is no socket.
    (watchdog.stdin?.on("error", ignore) as Partial<Socket> | undefined)?.unref?.();
    return () => void watchdog.kill("SIGKILL");
  } catch {
    // Where no shell may run, the server still sees its input end.
    return ignore;
  }
}
