/** The scopes in some space-separated lists, each once. */
export function scopesIn(...lists: (string | undefined)[]): string[] {
  return [...new Set(lists.flatMap((list) => list?.match(/\S+/g) ?? []))];
}

export function scopeUnion(...lists: (string | undefined)[]): string | undefined {
  return scopesIn(...lists).join(" ") || undefined;
}

export function hasScopes(held: string | undefined, wanted: string | undefined): boolean {
  return scopesIn(held, wanted).length === scopesIn(held).length;
}
