import { expect, test } from "vitest";
import { fixturesOf, generatedCode, revisions } from "../support/revisions.js";
import { errorsInSnippets } from "../support/typescript.js";

test.for(revisions)("the valid fixtures of %s compile as their types", async (revision) => {
  const { methods } = await generatedCode(revision);
  const cases = Object.entries(fixturesOf(revision).methods).flatMap(([method, { valid }]) =>
    valid.map((one) => ({ method, ...one })),
  );
  const lines = cases.flatMap(({ method, params, result }) => {
    const invited = methods[method].alternatives?.find(({ param }) => params?.[param] !== undefined);
    const resultType = `t.ResultOf<"${method}">${invited ? ` | t.${invited.result}` : ""}`;
    return [
      `check<t.ParamsOf<"${method}">>(${JSON.stringify(params)});`,
      ...(result ? [`check<${resultType}>(${JSON.stringify(result)});`] : []),
    ];
  });
  const head = `import type * as t from "mcpgen/${revision}"; declare function check<T>(value: T): void;`;
  expect(errorsInSnippets({ fixtures: [head, ...lines].join("\n") })).toEqual([]);
});
