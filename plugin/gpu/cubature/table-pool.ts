import type { ElasticData } from "../../protocol/elastic-device.js";
import { GpuTable } from "../buffers.js";
import type { GpuContext } from "../context.js";

const vectorsOf = ({ gradients, weights, eigenvalues }: ElasticData): number =>
  Math.ceil((gradients.length + weights.length + eigenvalues.length) / 4);

/** Every asset's cubature in one buffer, so that one dispatch serves bodies of different assets. */
export class TablePool {
  /** Where each asset's tables start, in blocks of four floats. */
  readonly starts = new Map<number, number>();
  readonly group: GPUBindGroup;
  private readonly table: GpuTable;

  constructor(context: GpuContext, all: ReadonlyMap<number, ElasticData>) {
    const values = new Float32Array(4 * [...all.values()].reduce((sum, data) => sum + vectorsOf(data), 0));
    let start = 0;
    for (const [id, data] of all) {
      const { gradients, weights, eigenvalues } = data;
      values.set(gradients, 4 * start);
      values.set(weights, 4 * start + gradients.length);
      values.set(eigenvalues, 4 * start + gradients.length + weights.length);
      this.starts.set(id, start);
      start += vectorsOf(data);
    }
    this.table = new GpuTable(context.device, values);
    this.group = context.bindTables(this.table);
  }

  dispose(): void {
    this.table.dispose();
  }
}
