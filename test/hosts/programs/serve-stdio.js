import { serveStdio } from "mcpgen/stdio";
import { server } from "./server.js";

server.use((request, next) => {
  for (const level of ["log", "info", "debug", "dir", "dirxml", "count", "trace", "group"])
    console[level](`by ${level}`);
  console.groupEnd();
  console.table(["by table"]);
  console.time("by timeEnd");
  console.timeLog("by timeEnd");
  console.timeEnd("by timeEnd");
  process.stdout.write("by write\n");
  console.write?.("by Bun\n");
  return next();
});
serveStdio(server);
