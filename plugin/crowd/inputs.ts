import type { AssetInfo } from "../asset/types.js";
import { CROWD_EVENT, CROWD_FRAME, CROWD_PLACEMENT, CROWD_REACH, MODE_ARRAYS } from "../generated/layouts.js";
import { type Affine, determinant, IDENTITY, invert } from "../math/affine.js";
import { add, distance, scale, type Vec3 } from "../math/vec3.js";
import { roundUp } from "../wasm/memory.js";

const inverse = [...IDENTITY];

/** The array that the kernels read. Its header and its placements last, and what follows them is for one frame. */
export class CrowdInputs {
  words: Float32Array;
  /** One more than the highest slot that has been used. */
  count = 0;
  private readonly placements: number;
  private length: number;
  /** The place of the last event of each slot that has one. */
  private readonly lastEvents = new Map<number, number>();
  private readonly middle: Vec3;
  private readonly reach: number;

  constructor({ latentSize, bounds }: AssetInfo) {
    this.length = this.placements = CROWD_FRAME.words + (MODE_ARRAYS + latentSize) * latentSize;
    this.words = new Float32Array(this.length);
    this.middle = scale(add(bounds.min, bounds.max), 0.5);
    this.reach = (CROWD_REACH * distance(bounds.min, bounds.max)) / 2;
    this.set({ coefficients: CROWD_FRAME.words, placements: this.placements });
  }

  get header(): Float32Array {
    return this.words.subarray(0, this.placements);
  }

  get used(): Float32Array {
    return this.words.subarray(0, this.length);
  }

  get hasEvents(): boolean {
    return this.lastEvents.size > 0;
  }

  /** Writes fields of the CrowdFrame. */
  set(fields: Partial<Record<keyof typeof CROWD_FRAME, number | number[]>>): void {
    for (const [name, value] of Object.entries(fields))
      this.words.set([value].flat(), CROWD_FRAME[name as keyof typeof CROWD_FRAME]);
  }

  /** Drops the last frame's events and colliders, and makes room for `count` slots. */
  begin(count: number): void {
    for (const slot of this.lastEvents.keys())
      this.words[this.placeOf(slot) + CROWD_PLACEMENT.firstEvent] = 0;
    this.lastEvents.clear();
    this.length = this.placeOf(this.count);
    this.append(CROWD_PLACEMENT.words * Math.max(0, count - this.count));
    this.words[CROWD_FRAME.count] = this.count = Math.max(count, this.count);
  }

  /** Adds zeros, and returns their place. It may replace `words`. */
  append(words: number): number {
    const start = this.length;
    this.length += roundUp(words, 4);
    if (this.length > this.words.length) {
      const larger = new Float32Array(2 * this.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words.fill(0, start, this.length);
    return start;
  }

  /** Returns the place of the event's vectors. */
  addEvent(slot: number, kind: number, vectors = 0): number {
    const event = this.append(4 + 4 * vectors);
    const last = this.lastEvents.get(slot);
    this.words[event + CROWD_EVENT.kind] = kind;
    this.words[last ? last + CROWD_EVENT.next : this.placeOf(slot) + CROWD_PLACEMENT.firstEvent] = event;
    this.lastEvents.set(slot, event);
    return event + 4;
  }

  /** Writes xyz-packed vectors four words apart. */
  writeVectors(place: number, packed: ArrayLike<number>, count = packed.length / 3): void {
    const { words } = this;
    for (let i = 0; i < count; i++)
      for (let axis = 0; axis < 3; axis++) words[place + 4 * i + axis] = packed[3 * i + axis];
  }

  place(slot: number, transform: Affine): void {
    const { words, middle } = this;
    const at = this.placeOf(slot);
    this.writeVectors(at, transform);
    this.writeVectors(at + CROWD_PLACEMENT.inverseX, invert(transform, inverse), 3);
    let longest = 0;
    for (let i = 0; i < 3; i++) {
      const offset = transform[i] * middle[0] + transform[3 + i] * middle[1] + transform[6 + i] * middle[2];
      words[at + CROWD_PLACEMENT.sphere + i] = transform[9 + i] + offset;
      longest = Math.max(
        longest,
        transform[3 * i] ** 2 + transform[3 * i + 1] ** 2 + transform[3 * i + 2] ** 2,
      );
    }
    words[at + CROWD_PLACEMENT.sphere + 3] = this.reach * Math.sqrt(longest);
    words[at + CROWD_PLACEMENT.scale] = Math.cbrt(Math.abs(determinant(transform)));
  }

  vacate(slot: number): void {
    this.words[this.placeOf(slot) + CROWD_PLACEMENT.sphere + 3] = 0;
  }

  transformOf(slot: number): Affine {
    return IDENTITY.map((_, i) => this.words[this.placeOf(slot) + i + Math.floor(i / 3)]);
  }

  /** A copy that has no events. */
  copyWithoutEvents(): Float32Array {
    const copy = this.used.slice();
    for (const slot of this.lastEvents.keys()) copy[this.placeOf(slot) + CROWD_PLACEMENT.firstEvent] = 0;
    return copy;
  }

  private placeOf(slot: number): number {
    return this.placements + slot * CROWD_PLACEMENT.words;
  }
}
