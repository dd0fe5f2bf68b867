import { mapCorners } from "../../client/packed.js";
import type { Bounds } from "../../math/vec3.js";
import type { Channel, Part } from "../mesh/part.js";

/** The WebGL or WebGPU buffer that the renderer draws a channel from, unless the mesh has other geometry by now. */
export function gpuBufferOf<T>({ part, kind }: Channel): T | undefined {
  return part.isShowing ? part.geometry.getVertexBuffer(kind)?.getBuffer()?.underlyingResource : undefined;
}

/** A part whose vertex buffers the GPU writes. Its vertex data in memory is brought up to date when it is read. */
export class GpuPart {
  private isStale = false;

  /** `catchUpBody` brings the body's vertices in memory up to date. */
  constructor(
    private readonly part: Part,
    private readonly catchUpBody: () => void,
  ) {
    // All of Babylon's ways to vertex data, picking among them, lead through `getData`.
    for (const { kind, inMesh } of part.channels) {
      const buffer = part.geometry.getVertexBuffer(kind);
      if (!buffer) continue;
      buffer.getData = () => {
        this.catchUp();
        return inMesh.values;
      };
    }
  }

  /** `bounds` are the whole body's, in asset space. */
  show(bounds: Bounds): void {
    const { part } = this;
    if (!part.isShowing) return;
    this.isStale = true;
    part.enclose(mapCorners(part.channels[0].toMesh, bounds));
  }

  withdraw(): void {
    this.isStale = false;
  }

  stop(): void {
    const { part } = this;
    this.catchUp();
    for (const { kind } of part.channels)
      Reflect.deleteProperty(part.geometry.getVertexBuffer(kind) ?? {}, "getData");
    part.upload();
  }

  private catchUp(): void {
    if (!this.isStale) return;
    this.isStale = false;
    this.catchUpBody();
    this.part.convert();
  }
}
