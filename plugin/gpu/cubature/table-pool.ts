import type { ElasticTables } from "../../cubature/elastic.js";
import { GpuTable } from "../buffers.js";
import type { GpuContext } from "../context.js";

const vectorsOf = ({ cubature: { gradients, weights, eigenvalues } }: ElasticTables): number =>
  Math.ceil((gradients.length + weights.length + eigenvalues.length) / 4);

/** Every asset's cubature in one buffer, so that one dispatch serves bodies of different assets. */
export class TablePool {
  private readonly starts = new WeakMap<ElasticTables, number>();
  private members: WeakRef<ElasticTables>[] = [];
  private uploaded?: { table: GpuTable; group: GPUBindGroup };

  constructor(private readonly context: GpuContext) {}

  /** Where an asset's tables start, in blocks of four floats. Good until the next `bind`. */
  startOf(tables: ElasticTables): number {
    return this.starts.get(tables) as number;
  }

  /** Uploads the pool anew, without the assets that are gone, if any of `needed` is not in it. */
  bind(needed: ElasticTables[]): GPUBindGroup {
    if (this.uploaded && needed.every((tables) => this.starts.has(tables))) return this.uploaded.group;
    const all = [...new Set([...this.members.flatMap((member) => member.deref() ?? []), ...needed])];
    let end = 0;
    const starts = all.map((tables) => (end += vectorsOf(tables)) - vectorsOf(tables));
    const values = new Float32Array(4 * end);
    all.forEach(({ cubature: { gradients, weights, eigenvalues } }, i) => {
      values.set(gradients, 4 * starts[i]);
      values.set(weights, 4 * starts[i] + gradients.length);
      values.set(eigenvalues, 4 * starts[i] + gradients.length + weights.length);
    });
    const table = new GpuTable(this.context.device, values);
    this.uploaded?.table.dispose();
    this.uploaded = { table, group: this.context.bindTables(table) };
    this.members = all.map((tables) => new WeakRef(tables));
    all.forEach((tables, i) => this.starts.set(tables, starts[i]));
    return this.uploaded.group;
  }
}
