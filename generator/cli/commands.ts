import type { Command } from "./command.js";

export const COMMANDS: Record<string, Command> = {
  generate: {
    synopsis: "[--revision NAME]... [--extension ID]... [--schema FILE] [--out DIR] [OPTIONS]",
    summary: "Write types, validators, method maps and stubs for each revision and extension.",
    options: {
      "--revision NAME": "Only this revision; may be repeated. With --schema, the name to give it",
      "--extension ID": "Only this extension; may be repeated. With --schema, the id to give it",
      "--schema FILE": "Read this schema instead of those in schema/",
      "--out DIR": "Write here (default: generated)",
      "--only PARTS": "Comma-separated: types, validators, methods, stubs. What they import is written too",
      "--import-extension EXT": "How relative imports end: js, ts or none (default: js, or as the folder has them)",
      "--no-errata": "Leave the known faults of the published schemas uncorrected",
      "--check": "Write nothing; name the stale files and exit 1 if there are any",
      "--watch": "Generate again whenever an input changes",
    },
    load: () => import("./generate-command.js"),
  },
  add: {
    synopsis: "FILE (--revision NAME | --extension ID)",
    summary: "Put a schema under schema/, generate, and list what changed and what is left to do.",
    options: {
      "--revision NAME": 'A date, or a name such as "draft" for one that is not negotiated by default',
      "--extension ID": "Add an extension, with an id such as com.example/widgets",
      "--import-extension EXT": "As for generate",
    },
    load: () => import("./add-command.js"),
  },
  diff: {
    synopsis: "OLD NEW [--breaking] [--json]",
    summary: "List what changed between two revisions, schema files or tool lists, and whom it breaks.",
    options: {
      "--breaking": "Exit 1 if anything breaks",
      "--json": "Print JSON, with each place of a change by itself",
    },
    load: () => import("./diff-command.js"),
  },
  validate: {
    synopsis: "FILE [--revision NAME] [--json]",
    summary:
      "Check the messages of a trace, a host's log, an event stream, a HAR or the Inspector's history. - is standard input.",
    options: { "--revision NAME": "Check against this revision instead of inferring it", "--json": "Print JSON" },
    load: () => import("./validate-command.js"),
  },
  tools: {
    synopsis: "(--out FILE | --json) [OPTIONS] (--from FILE | --config FILE | --url URL | -- COMMAND ARGS...)",
    summary: "Write a TypeScript module with a typed method for each of a server's tools.",
    options: {
      "--out FILE": "The module to write",
      "--json": "Print the list of tools instead, to keep for diff",
      "--from FILE": "Read a saved tools/list result, or a trace that holds one. - is standard input",
      "--config FILE": "Ask a server of a host's mcp.json",
      "--server NAME": "Which server of --config, if it has several",
      "--url URL": "Ask a server over HTTP. On a terminal, log in if it wants that",
      "--header 'NAME: VALUE'": "Send this header to --url; may be repeated",
      "--client-id ID": "Log in as this OAuth client, where clients cannot register themselves",
      "--include NAMES": "Only these tools; comma-separated or repeated, with * for any text",
      "--exclude NAMES": "All but these tools",
      "--import-extension EXT":
        "js, ts or none, as for generate. The module imports nothing, so it is the same for each",
      "--check": "Write nothing; name the tools that have changed and exit 1 if the module is stale",
    },
    load: () => import("./tools-command.js"),
  },
  migrate: {
    synopsis: "DIR [--dry-run]",
    summary: "Rewrite a project from the official SDK to mcpgen, and list what is left to do by hand.",
    options: { "--dry-run": "Write nothing; print the changes as a diff" },
    load: () => import("./migrate-command.js"),
  },
};
