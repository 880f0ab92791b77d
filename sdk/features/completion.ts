import { own } from "../../runtime/validate/guards.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { LibrarySchema } from "../schema/index.js";
import { isLibrarySchema } from "../schema/library-schema.js";
import type { ServerExtra } from "../server/extra.js";
import type { Params, Result } from "../revisions/types.js";

const MAX_VALUES = 100;

/** Gives every suggestion for what was typed so far, best first. `context.arguments` holds the other arguments. */
export type Completer = (
  value: string,
  context: Params<"completion/complete">["context"],
  extra: ServerExtra,
) => MaybePromise<readonly string[]>;

export type Completers = Readonly<Record<string, Completer>>;

/** One for all copies of the library, as a program may hold both its builds. */
function attached(): WeakMap<object, Completer> {
  return ((globalThis as Record<symbol, WeakMap<object, Completer>>)[Symbol.for("mcpgen.completers")] ??=
    new WeakMap());
}

/** Attaches a completer to the schema of a prompt's argument. */
export function completable<Schema extends LibrarySchema>(schema: Schema, completer: Completer): Schema {
  attached().set(schema, completer);
  return schema;
}

/** How Zod and Valibot show the members of an object, and the schema inside an optional one. */
interface Inspectable {
  shape?: object;
  entries?: object;
  def?: { innerType?: Inspectable };
  _def?: { innerType?: Inspectable };
  wrapped?: Inspectable;
}

function attachedTo(schema: Inspectable | undefined): Completer | undefined {
  return schema && (attached().get(schema) ?? attachedTo((schema.def ?? schema._def)?.innerType ?? schema.wrapped));
}

export function completersIn(schema: object = {}): Completers {
  const { shape, entries } = isLibrarySchema(schema) ? (schema as Inspectable) : { shape: schema, entries: undefined };
  const members = Object.entries(shape ?? entries ?? {}) as [string, Inspectable][];
  return Object.fromEntries(
    members.map(([name, member]) => [name, attachedTo(member)]).filter(([, found]) => found),
  ) as Completers;
}

export async function complete(
  completers: Completers | undefined,
  { argument, context }: Params<"completion/complete">,
  extra: ServerExtra,
): Promise<Result<"completion/complete">> {
  const values = (await own(completers, argument.name)?.(argument.value, context, extra)) ?? [];
  return {
    completion: { values: values.slice(0, MAX_VALUES), total: values.length, hasMore: values.length > MAX_VALUES },
  };
}
