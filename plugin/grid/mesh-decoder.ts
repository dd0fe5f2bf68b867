import { padPoints } from "../math/points.js";
import type { RestMesh } from "../protocol/frames.js";
import { gridKernels } from "./kernels.js";
import { Arena } from "../wasm/memory.js";
import type { Decoder } from "../decoder/decoder.js";
import { FixedPoints } from "./fixed-points.js";

/** All positions, then all normals, then any tangents: the layout of deformed vertices too. */
export function packMesh({ positions, normals, tangents }: RestMesh): Float32Array {
  const packed = new Float32Array(positions.length * (tangents ? 3 : 2));
  [positions, normals, tangents ?? []].forEach((part, i) => packed.set(part, i * positions.length));
  return packed;
}

/** Deforms a mesh by running the decoder at each vertex. Calls must not overlap. */
export class MeshDecoder {
  private readonly kernels = gridKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly vertices: FixedPoints;
  private readonly rest: number;
  private readonly deformed: number;

  constructor(
    decoder: Decoder,
    private readonly mesh: RestMesh,
  ) {
    this.vertices = new FixedPoints(this.arena, decoder, padPoints(mesh.positions), {
      withoutVelocity: true,
    });
    this.rest = this.arena.copy(packMesh(mesh));
    this.deformed = this.arena.allocate(9 * this.vertices.count);
  }

  /** `state` is the address of q and q̇. */
  async decode(state: number, out: Float32Array): Promise<void> {
    this.kernels.call.deformVertices(
      await this.vertices.decode(state),
      this.vertices.count,
      Boolean(this.mesh.tangents),
      this.rest,
      this.deformed,
    );
    out.set(this.kernels.view(this.deformed, out.length));
  }

  dispose(): void {
    this.arena.dispose();
  }
}
