import { mkdir, readdir, rename, rm, rmdir, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ignore } from "../../../runtime/async/maybe-promise.js";

const HEARTBEAT_MS = 1000;
/** A holder that gave no sign of life for this long has died. */
const STALE_MS = 10_000;
const MAX_WAIT_MS = 60_000;
const RETRY_MS = 25;

/** The file's name is its holder's alone, so two that find it stale cannot remove a third's lock. */
async function breakIfStale(lock: string): Promise<void> {
  for (const holder of await readdir(lock)) {
    const file = join(lock, holder);
    if (Math.abs(Date.now() - (await stat(file)).mtimeMs) > STALE_MS) await rm(file);
  }
  await rmdir(lock);
}

/** The lock is a folder that holds one file. Renaming a folder onto it fails for as long as that file is there. */
async function acquire(lock: string, holder: string): Promise<void> {
  const claim = `${lock}.${holder}`;
  await mkdir(claim, { mode: 0o700 });
  try {
    for (const deadline = Date.now() + MAX_WAIT_MS; Date.now() < deadline; await sleep(RETRY_MS)) {
      await writeFile(join(claim, holder), String(process.pid), { mode: 0o600 });
      try {
        return await rename(claim, lock);
      } catch (error) {
        if (!["ENOTEMPTY", "EEXIST", "EPERM"].includes((error as NodeJS.ErrnoException).code!)) throw error;
        await breakIfStale(lock).catch(ignore);
      }
    }
    throw new Error(`Another process has held ${lock} for more than ${MAX_WAIT_MS} ms`);
  } finally {
    await rm(claim, { recursive: true, force: true });
  }
}

/** Runs `work` while no other process, and no other caller in this one, holds the lock of this path. */
export async function withFileLock<T>(lock: string, work: () => Promise<T>): Promise<T> {
  const holder = crypto.randomUUID();
  await acquire(lock, holder);
  const file = join(lock, holder);
  const heartbeat = setInterval(() => void utimes(file, new Date(), new Date()).catch(ignore), HEARTBEAT_MS).unref();
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    await rm(file, { force: true });
    await rmdir(lock).catch(ignore);
  }
}
