import type { AssetData } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import type { Exports as GridExports } from "../generated/grid-wasm.js";
import { KINEMATICS } from "../generated/layouts.js";
import type { Exports } from "../generated/wasm.js";
import { Arena, type WasmModule } from "../wasm/memory.js";
import { uploadNetwork } from "./network.js";

/** The size of the kernels' Kinematics structure: position, the three columns of F, velocity; four floats each. */
export const KINEMATICS_FLOATS = KINEMATICS.words;

/** Either runtime module: both have the decoder's kernels. */
export type DecoderKernels = WasmModule<Pick<Exports, keyof Exports & keyof GridExports>>;

/** Work that a decoder may leave out. */
export interface Savings {
  /** Fields that nobody reads. */
  withoutGradient?: boolean;
  withoutVelocity?: boolean;
  /** For points that never change: room for one Kinematics each, in which the decoder keeps what does not depend on q. */
  memory?: { address: number; isFilled?: boolean };
}

export const WITHOUT_GRADIENT: Savings = { withoutGradient: true };
export const POSITIONS_ONLY: Savings = { withoutGradient: true, withoutVelocity: true };

/**
 * Evaluates the deformation map. All arguments but counts are addresses in the memory of `kernels`: `state`
 * holds q and then q̇, and `points` four floats a material point.
 */
export interface Decoder {
  readonly kernels: DecoderKernels;
  /** Writes one Kinematics a point. */
  kinematics(
    state: number,
    points: number,
    count: number,
    out: number,
    savings?: Savings,
  ): void | Promise<void>;
  /** Writes the r columns of ∂x/∂q, four floats each, for each point. */
  jacobians(state: number, points: number, count: number, out: number): void | Promise<void>;
}

/** The `mlp` and `factored` decoders in WASM SIMD. Bodies can share one. */
export class WasmDecoder implements Decoder {
  private readonly arena: Arena;
  private readonly address: number;
  /** `mlp` only: a state of zeros. */
  private readonly rest: number;

  constructor(
    { info, layers }: Pick<AssetData, "layers"> & { info: Pick<AssetData["info"], "decoder" | "latentSize"> },
    readonly kernels: DecoderKernels,
  ) {
    if (info.decoder === "external") {
      throw new DeformableError(
        "backend-unavailable",
        "This asset's decoder was trained elsewhere, and only the onnx backend, from babylon-deformable/onnx, runs it.",
      );
    }
    this.arena = new Arena(kernels);
    const rows = Math.max(80, 1 + info.latentSize);
    const network = uploadNetwork(this.kernels.call, this.arena, layers, rows);
    const factored = info.decoder === "factored";
    this.rest = factored ? 0 : this.arena.allocate(2 * info.latentSize);
    this.address = this.kernels.call.createDecoder(
      this.arena.address,
      network,
      factored,
      info.latentSize,
      rows,
    );
  }

  kinematics(state: number, points: number, count: number, out: number, savings: Savings = {}): void {
    const { withoutGradient, withoutVelocity, memory = { address: out } } = savings;
    const decode = (at: number, rest: number, to: number): void =>
      this.kernels.call.decodeKinematics(
        this.address,
        at,
        points,
        count,
        withoutGradient ? 0 : 3,
        !withoutVelocity,
        rest,
        to,
      );
    if (this.rest && !memory.isFilled) decode(this.rest, 0, memory.address);
    memory.isFilled = true;
    decode(state, this.rest && memory.address, out);
  }

  jacobians(state: number, points: number, count: number, out: number): void {
    this.kernels.call.decodeJacobians(this.address, state, points, count, out);
  }

  dispose(): void {
    this.arena.dispose();
  }
}
