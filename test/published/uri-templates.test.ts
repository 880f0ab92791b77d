import { UriTemplate } from "mcpgen/server";
import { expect, test } from "vitest";
import { readJson } from "../support/files.js";

test.for(["spec-examples", "extended-tests", "negative-tests"])("every case of %s holds", (name) => {
  const groups = Object.values(readJson(process.env.MCPGEN_DATA, "uri-templates", `${name}.json`));
  expect(groups.length).toBeGreaterThan(0);
  for (const { variables, testcases } of groups) {
    for (const [template, expected] of testcases) {
      const expand = () => new UriTemplate(template).expand(variables);
      if (expected === false) expect.soft(expand, template).toThrow(TypeError);
      else expect.soft([expected].flat(), template).toContain(expand());
    }
  }
});
