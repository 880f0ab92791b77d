/** Something that was registered. Each change tells the clients that its list has changed. */
export interface Registered<Updates> {
  readonly enabled: boolean;
  enable(): void;
  /** Hides it from lists and refuses requests for it, but keeps its name and place. */
  disable(): void;
  /** Replaces the given fields. If they are invalid it throws, and nothing changes. */
  update(updates: Updates & { enabled?: boolean }): void;
  remove(): void;
}

export interface Slot<Entry> {
  /** Never reused, so a cursor that holds it stays right while the list changes. */
  readonly position: number;
  entry: Entry;
  enabled: boolean;
}

/** The tools, the prompts or the resources of a server, in the order of their registration. */
export class Registry<Entry extends { readonly key: string }> {
  readonly #noun: string;
  readonly #changed: () => void;
  readonly #byKey = new Map<string, Slot<Entry>>();
  #listed: Slot<Entry>[] | undefined;
  #nextPosition = 0;

  constructor(noun: string, changed: () => void) {
    this.#noun = noun;
    this.#changed = changed;
  }

  /** The enabled entries, by position. */
  get listed(): readonly Slot<Entry>[] {
    return (this.#listed ??= [...this.#byKey.values()]
      .filter(({ enabled }) => enabled)
      .sort((a, b) => a.position - b.position));
  }

  find(key: string): Entry | undefined {
    const slot = this.#byKey.get(key);
    return slot?.enabled ? slot.entry : undefined;
  }

  /** `build` makes the entry from its description, now and after each update. */
  add<Description extends object>(
    first: Description,
    build: (description: Description) => Entry,
  ): Registered<Partial<Description>> {
    let description = first;
    const slot = { position: this.#nextPosition++, entry: build(first), enabled: true };
    const isRegistered = (): boolean => this.#byKey.get(slot.entry.key) === slot;
    this.#place(slot, slot.entry);

    const update = ({ enabled = slot.enabled, ...updates }: Partial<Description> & { enabled?: boolean }): void => {
      if (!isRegistered()) throw new Error(`The ${this.#noun} "${slot.entry.key}" was removed`);
      const updated = { ...description, ...updates };
      this.#place(slot, Object.keys(updates).length > 0 ? build(updated) : slot.entry);
      description = updated;
      slot.enabled = enabled;
    };
    return {
      get enabled() {
        return slot.enabled && isRegistered();
      },
      update,
      enable: () => update({ enabled: true } as never),
      disable: () => update({ enabled: false } as never),
      remove: () => void (isRegistered() && this.#byKey.delete(slot.entry.key) && this.#touch()),
    };
  }

  #place(slot: Slot<Entry>, entry: Entry): void {
    if ((this.#byKey.get(entry.key) ?? slot) !== slot)
      throw new Error(`The ${this.#noun} "${entry.key}" is already registered`);
    this.#byKey.delete(slot.entry.key);
    this.#byKey.set(entry.key, slot);
    slot.entry = entry;
    this.#touch();
  }

  #touch(): void {
    this.#listed = undefined;
    this.#changed();
  }
}
