import { type Decoder, KINEMATICS_FLOATS, type Savings } from "../decoder/decoder.js";
import type { Arena } from "../wasm/memory.js";

/** Material points that are decoded again and again. */
export class FixedPoints {
  readonly count: number;
  /** Of the points, four floats each. */
  readonly address: number;
  private readonly kinematics: number;
  private readonly savings: Savings;

  constructor(
    arena: Arena,
    private readonly decoder: Decoder,
    points: Float32Array,
    unread: Omit<Savings, "memory">,
  ) {
    this.count = points.length / 4;
    this.address = arena.copy(points);
    this.kinematics = arena.allocate(this.count * KINEMATICS_FLOATS);
    this.savings = { ...unread, memory: { address: arena.allocate(this.count * KINEMATICS_FLOATS) } };
  }

  /** `state` is the address of q and q̇. Returns that of the points' Kinematics. */
  async decode(state: number): Promise<number> {
    await this.decoder.kinematics(state, this.address, this.count, this.kinematics, this.savings);
    return this.kinematics;
  }
}
