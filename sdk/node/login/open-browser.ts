import { spawn } from "node:child_process";
import { ignore } from "../../../runtime/async/maybe-promise.js";

/** The program that opens a URL, and its arguments. None is a shell, so nothing in the URL is a command. */
export function openerFor(url: URL, platform: string, chosen: string | undefined): [string, ...string[]] {
  if (url.protocol !== "https:" && url.protocol !== "http:") throw new TypeError("Only a web URL may be opened");
  if (url.username || url.password || /[^\w.:[\]-]/.test(url.host)) throw new TypeError("The URL's host is not plain");
  // An opener may be a script that is less careful.
  const target = url.origin + url.href.slice(url.origin.length).replace(/[^\w%&=?#/:.+~@,-]/g, escaped);
  if (chosen) return [chosen, target];
  if (platform === "win32") return ["rundll32.exe", "url.dll,FileProtocolHandler", target];
  return [platform === "darwin" ? "open" : "xdg-open", target];
}

function escaped(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** The URL is always printed: there may be no browser, and an opener does not say whether it found one. */
export function openBrowser(url: URL): void {
  const [program, ...parameters] = openerFor(url, process.platform, process.env.BROWSER);
  process.stderr.write(`To log in, open this page if it does not open by itself:\n${url.href}\n`);
  spawn(program, parameters, { stdio: "ignore", detached: true }).on("error", ignore).unref();
}
