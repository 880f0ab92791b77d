import type { Resource } from "../../generated/revisions.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { ServerExtra } from "../server/extra.js";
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
  cacheHint: CacheHint | undefined;
  read: ReadResourceTemplateCallback;
}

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
    server.setRequestHandler("resources/read", ({ params }, extra) => this.#read(params.uri, extra));
    server.setRequestHandler("resources/templates/list", ({ params }) =>
      page("resourceTemplates", params?.cursor, ({ template, listing }) => (template ? [listing] : [])),
    );
    server.setRequestHandler("resources/list", ({ params }, extra) =>
      page("resources", params?.cursor, async ({ template, listing }) => {
        if (!template) return [listing];
        const { mimeType, annotations, icons } = listing as Resource;
        const listed = await template.callbacks.list?.(extra);
        return listed?.resources.map((resource) => ({ mimeType, annotations, icons, ...resource })) ?? [];
      }),
    );
  }

  register(description: Fixed): RegisteredResource {
    return this.#registry.add(description, ({ callback, cacheHint, ...listing }) => {
      assertRegistrable("Resource", listing, callback);
      if (!URL.canParse(listing.uri))
        throw new TypeError(`The URI of resource "${listing.name}" is not absolute: ${listing.uri}`);
      return { key: new URL(listing.uri).href, listing, cacheHint, read: (uri, _, extra) => callback(uri, extra) };
    });
  }

  registerTemplate(description: Templated): RegisteredResourceTemplate {
    return this.#registry.add(description, ({ callback, cacheHint, template, ...fields }) => {
      const listing = { ...fields, uriTemplate: String(template.uriTemplate) };
      assertRegistrable("ResourceTemplate", listing, callback);
      if (template.callbacks.complete) this.#host.offerCompletions();
      return { key: listing.uriTemplate, template, listing, cacheHint, read: callback };
    });
  }

  completersOf(uriTemplate: string): Completers | undefined {
    const entry = this.#registry.find(uriTemplate);
    return entry && (entry.template?.callbacks.complete ?? {});
  }

  #read(uri: string, extra: ServerExtra): MaybePromise<Answer> {
    if (!URL.canParse(uri)) throw invalidUri(uri, "it is not an absolute URI");
    const url = new URL(uri);
    const [{ read, cacheHint }, variables] = this.#find(url.href, uri) ?? notFound(uri);
    // Decoding can bring back the `..` that normalising a URI removes, and variables often become file paths.
    if (
      Object.values(variables)
        .flat()
        .some((value) => CLIMBS.test(value))
    ) {
      throw invalidUri(uri, 'a variable holds the path segment ".."');
    }
    return andThen(read(url, variables, extra), (result) => (result ? { ...cacheHint, ...result } : notFound(uri)));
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
