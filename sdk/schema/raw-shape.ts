import { isObject, own } from "../../runtime/validate/guards.js";
import { pointer, under, type Issue, type Validation } from "../../runtime/validate/issues.js";
import { all, andThen, ignore, once, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { prepareStandardSchema } from "./standard-schema.js";
import type { Direction, JsonSchema, PreparedSchema, RawShape } from "./types.js";

/** A property's schema was converted as a root, so its references must follow it to its new place. */
function movedTo(place: string, { $schema, ...schema }: JsonSchema): unknown {
  const base = `#${place.split("/").map(encodeURIComponent).join("/")}`;
  return JSON.parse(JSON.stringify(schema), (key, value: unknown) =>
    key === "$ref" && typeof value === "string" ? value.replace(/^#(?=\/|$)/, () => base) : value,
  );
}

export function prepareRawShape(shape: RawShape, io: Direction): PreparedSchema {
  const keys = Object.keys(shape);
  const members = Object.values(shape).map((member) => prepareStandardSchema(member, io));
  const checkMembers = (object: Record<string, unknown>): MaybePromise<Validation<unknown>[]> =>
    all(members.map((member, index) => member.check(own(object, keys[index]!))));

  async function jsonSchema(): Promise<JsonSchema> {
    const converted = await all(members.map((member) => member.jsonSchema()));
    const properties = keys.map(
      (key, index) => [key, movedTo(pointer("/properties", key), converted[index]!)] as const,
    );
    // A member with a default may be left out of the input, and is always there in the output.
    const absent = await checkMembers({});
    const required = keys.filter(
      (_, index) => !absent[index]!.ok || (io === "output" && absent[index]!.value !== undefined),
    );
    return { type: "object", properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) };
  }

  function gather(verdicts: Validation<unknown>[]): Validation<unknown> {
    const value: Record<string, unknown> = {};
    let issues: Issue[] = [];
    for (const [index, verdict] of verdicts.entries()) {
      const key = keys[index]!;
      if (verdict.ok && verdict.value !== undefined) value[key] = verdict.value;
      if (!verdict.ok) issues = issues.concat(under(pointer("", key), verdict.issues));
    }
    return issues.length > 0 ? { ok: false, issues } : { ok: true, value };
  }

  return {
    jsonSchema: once(jsonSchema),
    load: ignore,
    check: (value) =>
      isObject(value)
        ? andThen(checkMembers(value), gather)
        : { ok: false, issues: [{ path: "", message: "must be an object" }] },
  };
}
