import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "../support/files.js";
import { definitionsOf, revisions, schemaOf } from "../support/revisions.js";
import { errorsInSnippets } from "../support/typescript.js";

test.for(revisions)("%s has one documented type for each definition, and no any", (revision) => {
  const text = readFileSync(join(root, "generated", revision, "types.ts"), "utf8");
  const file = ts.createSourceFile("types.ts", text, ts.ScriptTarget.Latest, true);
  const definitions = definitionsOf(schemaOf(revision));
  expect(file.statements.map(({ name }) => name.text).sort()).toEqual(Object.keys(definitions).sort());
  for (const { name, jsDoc } of file.statements) {
    expect(ts.getTextOfJSDocComment(jsDoc?.[0].comment)).toBe(definitions[name.text].description);
  }
  const hasAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || Boolean(ts.forEachChild(node, hasAny));
  expect(hasAny(file)).toBe(false);
});

test("what a description calls deprecated gets the tag", () => {
  const text = readFileSync(join(root, "generated/2026-07-28/types.ts"), "utf8");
  const { statements } = ts.createSourceFile("types.ts", text, ts.ScriptTarget.Latest, true);
  const tagged = (nodes) => nodes.filter((node) => ts.getJSDocDeprecatedTag(node)).map(({ name }) => name.text);
  const membersOf = (type) => statements.find(({ name }) => name.text === type).members;
  expect(tagged(statements)).toEqual(expect.arrayContaining(["Root", "LoggingLevel", "CreateMessageRequest"]));
  expect(tagged(statements)).not.toContain("Tool");
  expect(tagged(membersOf("ClientCapabilities"))).toEqual(["roots", "sampling"]);
  expect(tagged(membersOf("CreateMessageRequestParams"))).toEqual([]);
});

test("types narrow, refuse misspelt fields, and follow the method", () => {
  const usage = `
    import { ClientStub, ServerStub, isTool, validate } from "mcpgen/2025-11-25";
    import type * as t from "mcpgen/2025-11-25";
    import type * as oldest from "mcpgen/2024-11-05";
    import type * as stateless from "mcpgen/2026-07-28";

    export const textOf = (block: t.ContentBlock): string => (block.type === "text" ? block.text : block.type);
    // @ts-expect-error: only some members have it
    export const unnarrowed = (block: t.ContentBlock) => block.text;
    // @ts-expect-error: misspelt
    export const misspelt: t.Tool = { name: "a", inputSchema: { type: "object" }, descripton: "b" };
    export const anyKeyword: t.Tool = { name: "a", inputSchema: { type: "object", minProperties: 1, $defs: {} } };
    export const open: t.Result = { vendorField: 1 };
    // @ts-expect-error: this revision has no audio
    export const audio: oldest.PromptMessage["content"] = { type: "audio", data: "", mimeType: "" };

    export const nameOf = (value: unknown): string | undefined => (isTool(value) ? value.name : undefined);
    const checked = validate("Tool", {});
    export const told: string = checked.ok ? checked.value.name : checked.issues[0]!.path;
    // @ts-expect-error: no such definition
    validate("Tol", {});

    export const tools: t.Tool[] = (await new ClientStub().listTools()).tools;
    export const content: t.ContentBlock[] = (await new ClientStub().callTool({ name: "a" })).content;
    // @ts-expect-error: the name is required
    await new ClientStub().callTool({});
    // @ts-expect-error: a server does not send this
    await new ServerStub().listTools();
    // @ts-expect-error: the result of another method
    new ServerStub({ "tools/list": () => ({ prompts: [] }) });
    // @ts-expect-error: a client sends it
    export const sender: t.ServerRequestMethod = "tools/call";

    export const stateOf = (result: stateless.ResultOf<"tools/call">): string | number | undefined =>
      result.resultType === "input_required" ? result.requestState : result.content.length;

    import { ServerStub as StatelessServer } from "mcpgen/2026-07-28";
    declare const named: stateless.CallToolResult | stateless.InputRequiredResult;
    new StatelessServer({ "tools/call": () => named });

    import { extension, ClientStub as TasksClient } from "mcpgen/extensions/tasks";
    const task = await new TasksClient().getTask({ taskId: "a" });
    export const outcome: object | undefined = task.status === "completed" ? task.result : undefined;
    type Added = NonNullable<typeof extension.types>["additions"];
    export const tag: Added["tools/call"]["result"]["resultType"] = "task";
    // @ts-expect-error: a list of ids
    export const filter: Added["subscriptions/listen"]["params"] = { notifications: { taskIds: 1 } };
  `;
  expect(errorsInSnippets({ usage })).toEqual([]);
});
