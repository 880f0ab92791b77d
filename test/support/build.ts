import { execFileSync } from "node:child_process";

// Child processes run the built package, so it must match the source.
export function setup() {
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts", "--code-only"], { stdio: "inherit" });
}
