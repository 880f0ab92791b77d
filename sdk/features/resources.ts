import type { Resource } from "../../generated/revisions.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { ServerExtra } from "../server/extra.js";
import { assertScopeNames, assertScopes, hasScopes, type Caller } from "../server/scopes.js";
import type { CacheHint, Result } from "../revisions/types.js";
import type { Variables } from "../uri-template/index.js";
import type { Completers } from "./completion.js";
import { assertRegistrable, type Host } from "./feature.js";
import { paginate } from "./pagination.js";
import { Registry, type Registered } from "./registry.js";
import type { ResourceTemplate } from "./resource-template.js";

type Answer = Result<"resources/read">;

export interface ResourceConfig extends Omit<Resource, "name" | "uri"> {
  /** For how long, and by whom, what is read may be cached. */
  cacheHint?: CacheHint;
  /** The OAuth scopes that a caller over HTTP must all have to read it, subscribe to it, or see a template's list. */
  scopes?: readonly string[];
}

/** Giving `undefined` says that the resource does not exist. */
export type ReadResourceCallback = (uri: URL, extra: ServerExtra) => MaybePromise<Answer | undefined>;
export type ReadResourceTemplateCallback = (
  uri: URL,
  variables: Variables,
  extra: ServerExtra,
) => MaybePromise<Answer | undefined>;

type Fixed = ResourceConfig & { name: string; uri: string; callback: ReadResourceCallback };
type Templated = ResourceConfig & { name: string; template: ResourceTemplate; callback: ReadResourceTemplateCallback };

export type RegisteredResource = Registered<Partial<Fixed>>;
export type RegisteredResourceTemplate = Registered<Partial<Templated>>;

interface Entry {
  /** The URI in its normal form, or the template's text. */
  key: string;
  template?: ResourceTemplate;
  listing: object;
  scopes: readonly string[] | undefined;
  cacheHint: CacheHint | undefined;
  read: ReadResourceTemplateCallback;
}

/** An escaped letter, digit, hyphen, underscore, tilde or dot. */
const NEEDLESS_ESCAPE = /%(2[de]|3\d|[46][1-9a-f]|[57][\da]|5f|7e)/gi;
const CLIMBS = /(^|[\\/])\.\.([\\/]|$)/;

function invalidUri(uri: string, problem: string): McpError {
  return new McpError(ErrorCode.InvalidParams, `Invalid URI ${JSON.stringify(uri)}: ${problem}`, { uri });
}

function notFound(uri: string): never {
  throw new McpError(ErrorCode.ResourceNotFound, `Resource not found: ${uri}`, { uri });
}

export class Resources {
  readonly #host: Host;
  readonly #registry: Registry<Entry>;

  constructor(host: Host) {
    this.#host = host;
    this.#registry = new Registry("resource", () => host.announce());
    const { server, pageSize } = host;
    const page = (
      list: string,
      cursor: string | undefined,
      itemsOf: (entry: Entry) => MaybePromise<object[]>,
    ): Promise<never> => paginate(this.#registry.listed, { list, cursor, pageSize }, itemsOf);
    server.core.gates.set("resources/read", (params, extra) => {
      const uri = this.#admit(params.uri as string, extra);
      return uri === params.uri ? params : { ...params, uri };
    });
    server.core.gates.set("resources/subscribe", (params, extra) => {
      this.#admit(params.uri as string, extra);
      return params;
    });
    server.setRequestHandler("resources/read", ({ params }, extra) => this.#read(params.uri, extra));
    server.setRequestHandler("resources/templates/list", ({ params }) =>
      page("resourceTemplates", params?.cursor, ({ template, listing }) => (template ? [listing] : [])),
    );
    server.setRequestHandler("resources/list", ({ params }, extra) =>
      page("resources", params?.cursor, async ({ template, listing, scopes }) => {
        if (!template) return [listing];
        if (!hasScopes(scopes, extra)) return [];
        const { mimeType, annotations, icons } = listing as Resource;
        const listed = await template.callbacks.list?.(extra);
        return listed?.resources.map((resource) => ({ mimeType, annotations, icons, ...resource })) ?? [];
      }),
    );
  }

  register(description: Fixed): RegisteredResource {
    return this.#registry.add(description, ({ callback, cacheHint, scopes, ...listing }) => {
      assertScopeNames(scopes);
      assertRegistrable("Resource", listing, callback);
      if (!URL.canParse(listing.uri))
        throw new TypeError(`The URI of resource "${listing.name}" is not absolute: ${listing.uri}`);
      return {
        key: new URL(listing.uri).href,
        listing,
        cacheHint,
        scopes,
        read: (uri, _, extra) => callback(uri, extra),
      };
    });
  }

  registerTemplate(description: Templated): RegisteredResourceTemplate {
    return this.#registry.add(description, ({ callback, cacheHint, template, scopes, ...fields }) => {
      assertScopeNames(scopes);
      const listing = { ...fields, uriTemplate: String(template.uriTemplate) };
      assertRegistrable("ResourceTemplate", listing, callback);
      if (template.callbacks.complete) this.#host.offerCompletions();
      return { key: listing.uriTemplate, template, listing, cacheHint, scopes, read: callback };
    });
  }

  completersOf(uriTemplate: string, caller: Caller): Completers | undefined {
    const entry = this.#registry.find(uriTemplate);
    assertScopes(entry?.scopes, caller);
    return entry && (entry.template?.callbacks.complete ?? {});
  }

  /** Checks the scopes, and gives the resource's usual spelling, so that no other gets past middleware that guards it. */
  #admit(uri: string, caller: Caller): string {
    const normal = URL.canParse(uri) && new URL(uri).href;
    const [entry] = (normal && this.#find(normal, uri)) || [];
    assertScopes(entry?.scopes, caller);
    if (!entry || !normal) return uri;
    if (!entry.template) return (entry.listing as Resource).uri;
    const plain = normal.replace(NEEDLESS_ESCAPE, decodeURIComponent);
    return plain === uri.replace(/[^!-~\p{Cs}]+/gu, encodeURI) || !entry.template.uriTemplate.match(plain)
      ? uri
      : plain;
  }

  #read(uri: string, extra: ServerExtra): MaybePromise<Answer> {
    if (!URL.canParse(uri)) throw invalidUri(uri, "it is not an absolute URI");
    const url = new URL(uri);
    const [{ read, cacheHint, scopes }, variables] = this.#find(url.href, uri) ?? notFound(uri);
    assertScopes(scopes, extra);
    // Decoding can bring back the `..` that normalising a URI removes, and variables often become file paths.
    if (
      Object.values(variables)
        .flat()
        .some((value) => CLIMBS.test(value))
    ) {
      throw invalidUri(uri, 'a variable holds the path segment ".."');
    }
    return andThen(read(url, variables, extra), (result) =>
      result ? { ...cacheHint, ...result, ...(scopes && { cacheScope: "private" as const }) } : notFound(uri),
    );
  }

  #find(normal: string, asSent: string): [Entry, Variables] | undefined {
    const fixed = this.#registry.find(normal);
    if (fixed && !fixed.template) return [fixed, {}];
    for (const { entry } of this.#registry.listed) {
      const pattern = entry.template?.uriTemplate;
      const variables = pattern?.match(normal) ?? (normal === asSent ? null : pattern?.match(asSent));
      if (variables) return [entry, variables];
    }
    return undefined;
  }
}
