import { answer } from "../contestants/floor.js";

let rest = "";
process.stdin.setEncoding("utf8").on("data", (chunk) => {
  const lines = (rest + chunk).split("\n");
  rest = lines.pop();
  process.stdout.write(lines.map(answer).filter(Boolean).join("\n") + "\n");
});
