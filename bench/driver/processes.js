import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const folder = fileURLToPath(new URL("..", import.meta.url));
const LIFETIME_MS = 300_000;

// Where it is set, this variable can add 100 ms to each start.
const { NODE_EXTRA_CA_CERTS, ...env } = process.env;

/** Runs `use` on a fresh Node process, which is ended afterwards. Fails if the process ends first. */
export async function withProcess(args, use) {
  const options = { cwd: folder, env: { ...env, NODE_ENV: "production" }, timeout: LIFETIME_MS, killSignal: "SIGKILL" };
  const child = spawn(process.execPath, args, options);
  const [stderr, closed] = [text(child.stderr), once(child, "close")];
  child.stdin.on("error", () => {});
  const died = closed.then(async ([code]) =>
    code === 0 ? new Promise(() => {}) : Promise.reject(new Error(`${args.join(" ")} ended early\n${await stderr}`)),
  );
  try {
    return await Promise.race([use(child), died]);
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
}

/** Runs a program that prints its figures as JSON. */
export const figuresFrom = (...args) =>
  withProcess(args, async (child) => JSON.parse((await text(child.stdout)) || (await new Promise(() => {}))));

/** The next number that a process prints, such as its port. */
export const numberFrom = async (child) => Number(String((await once(child.stdout, "data"))[0]));

export const residentMegabytes = ({ pid }) => Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;
