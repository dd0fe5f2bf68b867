import type { AssetData, SolverKind } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import type { Solver } from "../solver/solver.js";
import { HostedBody } from "./hosted-body.js";
import { FrameRunner } from "./frame-runner.js";
import { MaterialQueries } from "./material-queries.js";
import type {
  Backend,
  BlendTable,
  BodySetup,
  FrameInput,
  FrameOutput,
  RestMesh,
  SimulationApi,
} from "../protocol/frames.js";
import { SharedAsset, SharedMesh } from "../solver/shared.js";

/** Each is called for the first body that needs its solver. */
export type SolverLoaders = Partial<Record<SolverKind, () => Solver | Promise<Solver>>>;

function find<T>(items: Map<number, T>, id: number, kind: string): T {
  const item = items.get(id);
  if (!item) throw new DeformableError("disposed", `The ${kind} has been removed.`);
  return item;
}

/** All the soft bodies of one scene. It knows neither Babylon nor workers. */
export class Simulation implements SimulationApi {
  private readonly assets = new Map<number, SharedAsset>();
  private readonly meshes = new Map<number, SharedMesh>();
  private readonly entries = new Map<number, HostedBody>();
  private readonly frames = new FrameRunner(this.entries);
  private readonly solvers = new Map<SolverKind, Solver>();
  /** Settles when the work begun so far has ended. Removals wait for it, as that work may be using their memory. */
  private idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly loaders: SolverLoaders) {}

  addAsset(id: number, asset: AssetData): void {
    this.assets.set(id, new SharedAsset(asset));
  }

  removeAsset(id: number): void {
    this.remove(this.assets, id);
  }

  addMesh(id: number, assetId: number, mesh: RestMesh): void {
    this.meshes.set(id, new SharedMesh(find(this.assets, assetId, "asset"), mesh));
  }

  copyBlendTable(meshId: number): BlendTable {
    return find(this.meshes, meshId, "mesh").blender().copyTable();
  }

  copyModes(assetId: number, points: Float32Array): Float32Array {
    return find(this.assets, assetId, "asset").modes.at(points);
  }

  removeMesh(id: number): void {
    this.remove(this.meshes, id);
  }

  addBody(id: number, setup: BodySetup): Promise<{ backend: Backend }> {
    return this.inTurn(async () => {
      const mesh = find(this.meshes, setup.meshId, "mesh");
      const solver = await this.solverFor(setup.solver);
      const body = await solver.addBody(id, setup, mesh);
      const queries = new MaterialQueries(body, () => solver.decoder(mesh.asset), mesh.rest.positions);
      this.entries.set(id, new HostedBody(body, solver, mesh, queries));
      return { backend: body.backend };
    });
  }

  removeBody(id: number): void {
    void this.inTurn(() => this.entries.get(id)?.release());
    this.remove(this.entries, id);
  }

  advance(frame: FrameInput): Promise<FrameOutput> {
    return this.inTurn(() => this.frames.run(frame));
  }

  dispose(): void {
    void this.inTurn(() => {
      for (const items of [this.entries, this.meshes, this.assets]) {
        for (const item of items.values()) item.dispose();
        items.clear();
      }
      for (const solver of this.solvers.values()) solver.dispose();
    });
  }

  private async solverFor(kind: SolverKind): Promise<Solver> {
    const load = this.loaders[kind];
    if (!load) throw new DeformableError("backend-unavailable", `This simulation has no ${kind} solver.`);
    if (!this.solvers.has(kind)) {
      const solver = await load();
      this.solvers.set(kind, solver);
      this.frames.add(solver);
    }
    return this.solvers.get(kind) as Solver;
  }

  private inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.idle.then(work);
    this.idle = result.catch(() => undefined);
    return result;
  }

  private remove(items: Map<number, { dispose(): void }>, id: number): void {
    void this.inTurn(() => {
      items.get(id)?.dispose();
      items.delete(id);
    });
  }
}
