/** A map that keeps its newest entry apart. Emptying a `Map` makes it a new table, which one call at a time would do each time. */
export class PendingMap<Key, Value> {
  #older: Map<Key, Value> | undefined;
  #key: Key | undefined;
  #value: Value | undefined;

  get size(): number {
    return (this.#older?.size ?? 0) + (this.#value === undefined ? 0 : 1);
  }

  add(key: Key, value: Value): void {
    if (this.#value !== undefined) (this.#older ??= new Map()).set(this.#key!, this.#value);
    this.#key = key;
    this.#value = value;
  }

  get(key: Key): Value | undefined {
    return key === this.#key ? this.#value : this.#older?.get(key);
  }

  delete(key: Key): void {
    if (key === this.#key) this.#key = this.#value = undefined;
    else this.#older?.delete(key);
  }

  values(): Value[] {
    return [...(this.#older?.values() ?? []), ...(this.#value === undefined ? [] : [this.#value])];
  }
}
