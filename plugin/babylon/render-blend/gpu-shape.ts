import { blendFromTable } from "../../client/blend-table.js";
import type { Lifetime } from "../../client/lifetime.js";
import type { BlendTable, BodyOutput, RestMesh } from "../../protocol/frames.js";
import type { Channel, Part } from "../mesh/part.js";
import { GpuPart } from "./gpu-part.js";
import { type BlendQueue, blendQueueOf } from "./queue.js";
import { type BlendJob, WEIGHT_ROW } from "./types.js";

/** Bodies that share a mesh in the simulation share its table here too. */
const tables = new WeakMap<RestMesh, Promise<BlendTable>>();

/** A body's shape as the render GPU blends it. The vertices in memory are brought up to date only when read. */
export class GpuShape implements BlendJob {
  readonly weights: Float32Array;
  readonly channels: Channel[];
  private readonly parts: GpuPart[];
  private isStale = false;

  private constructor(
    private readonly queue: BlendQueue,
    readonly table: BlendTable,
    parts: Part[],
    private readonly vertices: Float32Array,
  ) {
    this.weights = new Float32Array(WEIGHT_ROW * Math.max(1, Math.ceil(table.weightCount / WEIGHT_ROW)));
    this.channels = parts.flatMap(({ channels }) => channels);
    this.parts = parts.map((part) => new GpuPart(part, this.catchUp));
  }

  /** Undefined where the engine cannot blend or cannot hold the table, or where a mesh needs the CPU. */
  static async create(
    parts: Part[],
    rest: RestMesh,
    vertices: Float32Array,
    fetchTable: () => Promise<BlendTable>,
    lifetime: Lifetime,
  ): Promise<GpuShape | undefined> {
    const isPossible = !lifetime.error && !parts.some(({ hooks }) => hooks?.needsCpu);
    const queue = isPossible && blendQueueOf(parts[0].mesh.getScene());
    if (!queue) return undefined;
    if (!tables.has(rest)) tables.set(rest, fetchTable());
    const table = (await tables.get(rest)) as BlendTable;
    if (table.words.byteLength > (queue.device?.maxTableBytes ?? 0)) return undefined;
    const shape = new GpuShape(queue, table, parts, vertices);
    queue.keep(shape, lifetime);
    return shape;
  }

  show({ weights, bounds }: NonNullable<BodyOutput["blend"]>): void {
    this.weights.set(weights);
    this.isStale = true;
    this.queue.due.add(this);
    this.queue.current.add(this);
    for (const part of this.parts) part.show(bounds);
  }

  /** For when the meshes show vertices that came from the simulation. */
  withdraw(): void {
    this.isStale = false;
    this.queue.due.delete(this);
    this.queue.current.delete(this);
    for (const part of this.parts) part.withdraw();
  }

  /** Hands the present shape over to the CPU, for good. */
  stop(): void {
    for (const part of this.parts) part.stop();
    this.withdraw();
  }

  /** Makes the vertices in memory those that the GPU draws. */
  readonly catchUp = (): void => {
    if (this.isStale) blendFromTable(this.table, this.weights, this.vertices);
    this.isStale = false;
  };
}
