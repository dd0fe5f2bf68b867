import type { AssetData } from "../asset/types.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { uploadNetwork } from "./network.js";

/** The size of the kernels' Kinematics structure: position, the three columns of F, velocity; four floats each. */
export const KINEMATICS_FLOATS = 20;

/**
 * Evaluates the deformation map. All arguments but counts are addresses in the runtime kernels' memory: `state`
 * holds q and then q̇, and `points` four floats a material point.
 */
export interface Decoder {
  /** Writes one Kinematics a point. */
  kinematics(state: number, points: number, count: number, out: number): void | Promise<void>;
  /** Writes the r columns of ∂x/∂q, four floats each, for each point. */
  jacobians(state: number, points: number, count: number, out: number): void | Promise<void>;
}

/** The `mlp` and `factored` decoders in WASM SIMD. Bodies can share one. */
export class WasmDecoder implements Decoder {
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly address: number;

  constructor({
    info,
    layers,
  }: Pick<AssetData, "layers"> & { info: Pick<AssetData["info"], "decoder" | "latentSize"> }) {
    const rows = Math.max(80, 1 + info.latentSize);
    const network = uploadNetwork(this.kernels.call, this.arena, layers, rows);
    const factored = info.decoder === "factored";
    this.address = this.kernels.call.createDecoder(
      this.arena.address,
      network,
      factored,
      info.latentSize,
      rows,
    );
  }

  kinematics(state: number, points: number, count: number, out: number): void {
    this.kernels.call.setDecoderState(this.address, state);
    this.kernels.call.decodeKinematics(this.address, points, count, out);
  }

  jacobians(state: number, points: number, count: number, out: number): void {
    this.kernels.call.setDecoderState(this.address, state);
    this.kernels.call.decodeJacobians(this.address, points, count, out);
  }

  dispose(): void {
    this.arena.dispose();
  }
}
