import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--disable-gpu",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function findChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!found) throw new Error("Put chromium on PATH, or set CHROMIUM to its path");
  return found;
}

/** Opens a page that has loaded `script`, from an origin of its own. */
export async function pageWith({ onTestFinished }, script) {
  const site = createServer(({ url }, response) => {
    const [type, body] = url === "/page.js" ? ["javascript", script] : ["html", '<script src="/page.js"></script>'];
    response.writeHead(200, { "content-type": `text/${type}; charset=utf-8` }).end(body);
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void site.close());
  const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  return page;
}
