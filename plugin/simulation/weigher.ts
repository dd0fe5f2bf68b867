import type { BodyInput, BodyOutput } from "./protocol.js";
import type { SharedMesh } from "./shared.js";

/** Gives a body that is blended on the render GPU its weights, whenever its shape has changed. */
export class Weigher {
  private sent?: Float32Array;

  constructor(private readonly mesh: SharedMesh) {}

  weigh(input: BodyInput, { latent }: Pick<BodyOutput, "latent">): BodyOutput["blend"] {
    if (input.wantsVertices) this.sent = undefined;
    if (!input.wantsWeights || this.sent?.every((value, k) => value === latent[k])) return undefined;
    this.sent = latent;
    return this.mesh.blender().weigh(latent);
  }
}
