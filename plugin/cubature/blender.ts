import { packMesh } from "../decoder/mesh-decoder.js";
import { DeformableError } from "../errors.js";
import type { Bounds } from "../math/vec3.js";
import type { RestMesh } from "../simulation/protocol.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import type { Modes } from "./modes.js";

/** The floats of the kernels' Vertex structure before its rows. */
const VERTEX_HEADER = 20;
/** The kernels' allocator gives at most a gigabyte at once. */
const MAX_TABLE_BYTES = 1e9;

/** Deforms a mesh from a table of the modes at its vertices. */
export class Blender {
  private readonly kernels = runtimeKernels();
  private readonly arena: Arena;
  private readonly count: number;
  private readonly hasTangents: boolean;
  private readonly table: number;
  private readonly deformed: number;
  private readonly bounds: number;

  constructor(
    private readonly modes: Modes,
    mesh: RestMesh,
  ) {
    this.count = mesh.positions.length / 3;
    this.hasTangents = Boolean(mesh.tangents);
    const floats = VERTEX_HEADER + 4.5 * modes.size;
    if (4 * floats * this.count > MAX_TABLE_BYTES) {
      const most = Math.floor(MAX_TABLE_BYTES / (4 * floats));
      throw new DeformableError(
        "mesh-invalid",
        `The mesh has ${this.count} vertices, and this asset can deform ${most}.`,
      );
    }
    this.arena = new Arena(this.kernels);
    this.table = this.arena.allocate(this.count * floats);
    this.deformed = this.arena.copy(packMesh(mesh));
    this.bounds = this.arena.allocate(8);
    modes.forEach(mesh.positions, 4, (index, streams) =>
      this.kernels.call.tabulateVertex(
        this.table,
        modes.size,
        index,
        streams,
        this.deformed,
        this.count,
        this.hasTangents,
      ),
    );
  }

  /** `latent` is the address of q. Returns the bounds of the deformed positions. */
  blend(latent: number, out: Float32Array): Bounds {
    const { kernels } = this;
    kernels.call.blendVertices(
      this.table,
      this.modes.size,
      this.count,
      this.hasTangents,
      latent,
      this.deformed,
      this.bounds,
    );
    out.set(kernels.view(this.deformed, out.length));
    return { min: kernels.vector(this.bounds), max: kernels.vector(this.bounds + 16) };
  }

  dispose(): void {
    this.arena.dispose();
  }
}
