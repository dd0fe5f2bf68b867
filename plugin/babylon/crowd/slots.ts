/** Gives each instance a slot in the simulation, which it keeps when its index changes. */
export class Slots {
  private readonly ofIndices: number[] = [];
  /** By slot: the instance's index, or −1, and the first frame that knows of that instance. */
  private readonly indices: number[] = [];
  private readonly firstFrames: number[] = [];
  private readonly unused: number[] = [];

  get count(): number {
    return this.ofIndices.length;
  }

  of(index: number): number {
    return this.ofIndices[index];
  }

  /** The index of the instance that a slot held in a frame, or −1 if that has gone. */
  indexAt(slot: number, frame: number): number {
    return frame >= this.firstFrames[slot] ? this.indices[slot] : -1;
  }

  /** Returns the slot. */
  add(frame: number): number {
    const slot = this.unused.pop() ?? this.indices.length;
    this.indices[slot] = this.ofIndices.push(slot) - 1;
    this.firstFrames[slot] = frame;
    return slot;
  }

  /** The last instance takes its index. Returns the slot. */
  remove(index: number): number {
    const slot = this.ofIndices[index];
    const last = this.ofIndices.pop() as number;
    if (last !== slot) this.indices[(this.ofIndices[index] = last)] = index;
    this.indices[slot] = -1;
    this.unused.push(slot);
    return slot;
  }
}
