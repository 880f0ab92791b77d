/** The type of the values that a JSON Schema literal accepts. A keyword that says nothing about types is ignored. */
export type FromJsonSchema<Schema, Root = Schema> = Schema extends { nullable: true }
  ? Asserted<Schema, Root> | null
  : Asserted<Schema, Root>;

type Asserted<Schema, Root> = unknown extends Schema
  ? unknown
  : Schema extends false
    ? never
    : Schema extends { $ref: `#/${infer Container}/${infer Name}` }
      ? FromJsonSchema<At<At<Root, Container>, Name>, Root>
      : Schema extends { $ref: "#" }
        ? FromJsonSchema<Root>
        : Schema extends { const: infer Value }
          ? Value
          : Schema extends { enum: readonly (infer Value)[] }
            ? Value
            : Declared<Schema, Root> & AnyOf<Schema, Root> & AllOf<At<Schema, "allOf">, Root>;

type At<T, Key> = Key extends keyof T ? T[Key] : unknown;

type AnyOf<Schema, Root> = Schema extends { anyOf: readonly (infer Member)[] } | { oneOf: readonly (infer Member)[] }
  ? FromJsonSchema<Member, Root>
  : unknown;

type AllOf<Members, Root> = Members extends readonly [infer First, ...infer Others]
  ? FromJsonSchema<First, Root> & AllOf<Others, Root>
  : unknown;

type Declared<Schema, Root> = Schema extends { type: infer Name }
  ? Named<Name extends readonly (infer One)[] ? One : Name, Schema, Root>
  : Schema extends { properties: object }
    ? ObjectOf<Schema, Root>
    : unknown;

interface Primitives {
  string: string;
  number: number;
  integer: number;
  boolean: boolean;
  null: null;
}

type Named<Name, Schema, Root> = Name extends "object"
  ? ObjectOf<Schema, Root>
  : Name extends "array"
    ? FromJsonSchema<Schema extends { prefixItems: unknown } ? true : At<Schema, "items">, Root>[]
    : At<Primitives, Name>;

/** A list that was widened to `string[]` no longer says which names are in it. */
type RequiredIn<Schema> = Schema extends { required: readonly (infer Name)[] }
  ? string extends Name
    ? never
    : Name
  : never;

type ObjectOf<Schema, Root> = Schema extends { properties: infer P }
  ? { -readonly [K in keyof P as K & RequiredIn<Schema>]: FromJsonSchema<P[K], Root> } & {
      -readonly [K in keyof P as Exclude<K, RequiredIn<Schema>>]?: FromJsonSchema<P[K], Root>;
    }
  : { [property: string]: FromJsonSchema<At<Schema, "additionalProperties">, Root> };
