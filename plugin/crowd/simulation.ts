import { transfer } from "comlink";
import type { AssetData } from "../asset/types.js";
import { Modes } from "../decoder/modes.js";
import { DeformableError } from "../errors.js";
import type { Affine } from "../math/affine.js";
import type { CrowdApi, CrowdBackend, CrowdInput, CrowdMesh, CrowdOutput } from "../protocol/crowd.js";
import type { VertexModes } from "../protocol/crowd.js";
import { Crowd } from "./crowd.js";
import type { OpenDevice } from "./stepper.js";
import { tabulateVertices } from "./vertex-modes.js";

const handOver = (output: CrowdOutput): CrowdOutput =>
  transfer(output, [output.slots.buffer, output.latents.buffer]);

/** The pinned crowds of one scene. A crowd's `step` must not be called while its last is under way. */
export class CrowdSimulation implements CrowdApi {
  private readonly crowds = new Map<number, Crowd>();
  /** Each crowd's last piece of work that uses its memory. */
  private readonly working = new Map<number, Promise<unknown>>();

  constructor(private readonly openDevice: OpenDevice) {}

  tabulate(asset: AssetData, mesh: CrowdMesh): VertexModes {
    const modes = new Modes(asset);
    try {
      const table = tabulateVertices(modes, mesh);
      return transfer(table, [table.texels.buffer]);
    } finally {
      modes.dispose();
    }
  }

  async addCrowd(id: number, asset: AssetData, backend: CrowdBackend | "auto"): Promise<CrowdBackend> {
    this.crowds.set(id, new Crowd(asset, backend === "auto", this.openDevice));
    return this.work(id, async ({ backends }) => {
      if (backend === "webgpu") await backends.useDevice();
      return backends.stepper.backend;
    });
  }

  removeCrowd(id: number): void {
    const crowd = this.crowds.get(id);
    void this.working.get(id)?.then(() => crowd?.dispose());
    this.crowds.delete(id);
    this.working.delete(id);
  }

  step(id: number, input: CrowdInput): Promise<CrowdOutput> {
    return this.work(id, (crowd) => crowd.step(input)).then(handOver);
  }

  collect(id: number): Promise<CrowdOutput> {
    return this.work(id, (crowd) => crowd.collect()).then(handOver);
  }

  kinematics(id: number, slot: number, transform: Affine, points: number[]): Promise<number[]> {
    return this.work(id, (crowd) => crowd.kinematics(slot, transform, points));
  }

  dispose(): void {
    for (const id of this.crowds.keys()) this.removeCrowd(id);
  }

  /** A removal waits for all work that has begun. */
  private work<T>(id: number, task: (crowd: Crowd) => Promise<T>): Promise<T> {
    const crowd = this.crowds.get(id);
    if (!crowd) return Promise.reject(new DeformableError("disposed", "The crowd has been removed."));
    const result = task(crowd);
    this.working.set(
      id,
      Promise.allSettled([this.working.get(id), result]).then(() => undefined),
    );
    return result;
  }
}
