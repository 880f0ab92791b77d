import type { Resource } from "../../generated/revisions.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { ServerExtra } from "../server/extra.js";
import { UriTemplate } from "../uri-template/index.js";
import type { Completers } from "./completion.js";

export interface ResourceTemplateCallbacks {
  /** Gives the resources that exist now, for `resources/list`. */
  list?: (extra: ServerExtra) => MaybePromise<{ resources: Resource[] }>;
  /** A completer for each variable that has one. */
  complete?: Completers;
}

/** A family of resources, described by an RFC 6570 template. */
export class ResourceTemplate {
  readonly uriTemplate: UriTemplate;
  readonly callbacks: ResourceTemplateCallbacks;

  constructor(uriTemplate: string | UriTemplate, callbacks: ResourceTemplateCallbacks = {}) {
    this.uriTemplate = typeof uriTemplate === "string" ? new UriTemplate(uriTemplate) : uriTemplate;
    this.callbacks = callbacks;
  }
}
