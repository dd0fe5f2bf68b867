import { padPoints } from "../math/points.js";
import type { RestMesh } from "../protocol/frames.js";
import { gridKernels } from "./kernels.js";
import { Arena } from "../wasm/memory.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";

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
  private readonly count: number;
  private readonly points: number;
  private readonly rest: number;
  private readonly kinematics: number;
  private readonly deformed: number;

  constructor(
    private readonly decoder: Decoder,
    private readonly mesh: RestMesh,
  ) {
    this.count = mesh.positions.length / 3;
    this.points = this.arena.copy(padPoints(mesh.positions));
    this.rest = this.arena.copy(packMesh(mesh));
    this.kinematics = this.arena.allocate(this.count * KINEMATICS_FLOATS);
    this.deformed = this.arena.allocate(9 * this.count);
  }

  /** `state` is the address of q and q̇. */
  async decode(state: number, out: Float32Array): Promise<void> {
    await this.decoder.kinematics(state, this.points, this.count, this.kinematics);
    this.kernels.call.deformVertices(
      this.kinematics,
      this.count,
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
