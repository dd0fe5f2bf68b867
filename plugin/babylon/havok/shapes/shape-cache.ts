import type { HP_ShapeId } from "@babylonjs/havok";

export interface Cached<T> {
  readonly value: T;
  /** Set when the shape or one of its children has changed, or its handle has gone to a new shape. */
  isOutdated: boolean;
  isUsed: boolean;
}

/** What has been worked out from each of Havok's shapes. It goes by handles, as wrappers come and go. */
export class ShapeCache<T> {
  private readonly entries = new Map<bigint, Cached<T> & { handles: Set<bigint> }>();
  private readonly changed = new Set<bigint>();

  /** `make` adds the handles of the shape and of its children to `handles`. */
  constructor(private readonly make: (shape: HP_ShapeId, handles: Set<bigint>) => T) {}

  markChanged(shape: HP_ShapeId): void {
    if (this.entries.size > 0) this.changed.add(shape[0]);
  }

  /** Forgets each shape that has changed, and every container that holds one. */
  dropChanged(onDropped?: (value: T) => void): void {
    if (this.changed.size === 0) return;
    this.entries.forEach((entry, handle) => {
      for (const used of entry.handles) entry.isOutdated ||= this.changed.has(used);
      if (!entry.isOutdated) return;
      this.entries.delete(handle);
      onDropped?.(entry.value);
    });
    this.changed.clear();
  }

  get(shape: HP_ShapeId): Cached<T> {
    let entry = this.entries.get(shape[0]);
    if (!entry) {
      const handles = new Set<bigint>();
      entry = { value: this.make(shape, handles), handles, isOutdated: false, isUsed: true };
      this.entries.set(shape[0], entry);
    }
    entry.isUsed = true;
    return entry;
  }

  /** Forgets the shapes that have not been used since the last call. */
  dropUnused(onDropped?: (value: T) => void): void {
    this.entries.forEach((entry, handle) => {
      if (!entry.isUsed) {
        entry.isOutdated = true;
        this.entries.delete(handle);
        onDropped?.(entry.value);
      }
      entry.isUsed = false;
    });
  }
}
