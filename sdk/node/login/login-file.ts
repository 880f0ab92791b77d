import { createHash } from "node:crypto";
import { mkdir, open, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import type { OAuthClientInformationMixed, OAuthTokens } from "../../auth/client/provider.js";
import { withFileLock } from "./file-lock.js";

const FORMAT_VERSION = 1;

export interface Stored {
  client?: OAuthClientInformationMixed | undefined;
  tokens?: OAuthTokens | undefined;
  /** The private JWK that the tokens are bound to. */
  dpopKey?: object | undefined;
}

function configFolder(): string {
  const { XDG_CONFIG_HOME: chosen, APPDATA: roaming } = process.env;
  if (chosen && isAbsolute(chosen)) return chosen;
  if (process.platform === "win32" && roaming) return roaming;
  return join(homedir(), process.platform === "darwin" ? "Library/Application Support" : ".config");
}

function parsed(text: string): (Stored & { version?: unknown }) | undefined {
  try {
    return JSON.parse(text.trim()) as Stored;
  } catch {
    // The parser's message would quote the file.
    return undefined;
  }
}

function isWhole({ client, tokens }: Stored): boolean {
  return (!client || typeof client.client_id === "string") && (!tokens || typeof tokens.access_token === "string");
}

/** What one program keeps for one server: a file that only its owner can read, and that is always whole. */
export class LoginFile {
  readonly #path: string;

  constructor(serverUrl: URL, program: string, directory = join(configFolder(), "mcpgen", "oauth")) {
    const id = createHash("sha256").update(`${serverUrl.href} ${program}`).digest("hex").slice(0, 32);
    this.#path = join(directory, `${serverUrl.hostname.replace(/[^\w.-]/g, "_").slice(0, 100)}-${id}.json`);
  }

  async read(): Promise<Stored> {
    const text = await readFile(this.#path, "utf8").catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw new Error(`Cannot read the login in ${this.#path}: ${error.code}`);
    });
    if (text === undefined) return {};
    const stored = parsed(text);
    if (stored?.version === FORMAT_VERSION && isWhole(stored)) return stored;
    const isOfAnother = typeof stored?.version === "number" && stored.version !== FORMAT_VERSION;
    const fault = isOfAnother ? `has format ${String(stored.version)}, of another release` : "is damaged";
    throw new Error(`The login in ${this.#path} ${fault}. Remove that file to log in again`);
  }

  /** Call it within `withLock`. */
  async update(change: Stored): Promise<void> {
    const text = JSON.stringify({ version: FORMAT_VERSION, ...(await this.read()), ...change }, null, 2);
    const draft = `${this.#path}.${crypto.randomUUID()}.tmp`;
    try {
      const file = await open(draft, "wx", 0o600);
      await file
        .writeFile(`${text}\n`)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(draft, this.#path);
    } finally {
      await rm(draft, { force: true });
    }
  }

  async withLock<T>(work: () => Promise<T>): Promise<T> {
    await mkdir(dirname(this.#path), { recursive: true, mode: 0o700 });
    return withFileLock(`${this.#path}.lock`, work);
  }
}
