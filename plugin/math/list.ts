/** A list that keeps its storage when it is emptied, as an array does not. */
export class List<T> {
  count = 0;
  private readonly items: (T | undefined)[] = [];

  at(index: number): T {
    return this.items[index] as T;
  }

  add(item: T): void {
    this.items[this.count++] = item;
  }

  /** Adds to a list that is in the order of its items' ids. */
  insert<Item extends { id: number }>(this: List<Item>, item: Item): void {
    let at = this.count++;
    for (; at > 0 && this.at(at - 1).id > item.id; at--) this.items[at] = this.items[at - 1];
    this.items[at] = item;
  }

  some(test: (item: T) => boolean): boolean {
    for (let i = 0; i < this.count; i++) if (test(this.at(i))) return true;
    return false;
  }

  includes(item: T): boolean {
    return this.items.includes(item);
  }

  clear(): void {
    while (this.count > 0) this.items[--this.count] = undefined;
  }
}
