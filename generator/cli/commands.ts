import type { Command } from "./command.js";

export const COMMANDS: Record<string, Command> = {
  generate: {
    synopsis: "[--revision NAME]... [--schema FILE] [--out DIR] [--only PARTS] [--no-errata] [--check] [--watch]",
    summary: "Write types, validators, method maps and stubs for each revision.",
    options: {
      "--revision NAME": "Only this revision; may be repeated. With --schema, the name to give it",
      "--schema FILE": "Read this schema instead of those in schema/",
      "--out DIR": "Write here (default: generated)",
      "--only PARTS": "Comma-separated: types, validators, methods, stubs. What they import is written too",
      "--no-errata": "Leave the known faults of the published schemas uncorrected",
      "--check": "Write nothing; name the stale files and exit 1 if there are any",
      "--watch": "Generate again whenever an input changes",
    },
    load: () => import("./generate-command.js"),
  },
};
