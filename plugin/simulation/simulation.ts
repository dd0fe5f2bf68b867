import type { AssetData } from "../asset/types.js";
import { CubatureBody } from "../cubature/body.js";
import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { GridBody } from "../grid/body.js";
import { Backends } from "./backends.js";
import type { Body } from "../solver/body.js";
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
  /** Settles when the work begun so far has ended. Removals wait for it, as that work may be using their memory. */
  private idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly backends = new Backends()) {}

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

  removeMesh(id: number): void {
    this.remove(this.meshes, id);
  }

  addBody(id: number, setup: BodySetup): Promise<{ backend: Backend }> {
    return this.inTurn(async () => {
      const mesh = find(this.meshes, setup.meshId, "mesh");
      let body: Body;
      if (setup.solver === "grid") {
        const stepper = await this.backends.gridStepper(setup.backend, mesh);
        body = new GridBody(mesh.asset.data, setup, stepper, mesh.vertexFloats);
      } else {
        const model = mesh.asset.cubatureModel;
        // Building the table now keeps that wait out of the first frame.
        mesh.blender();
        const created = new CubatureBody(
          id,
          model,
          setup,
          await this.backends.elasticSolver(setup.backend, model),
          mesh,
        );
        this.frames.world.add((body = created));
      }
      const decoder = (): Promise<Decoder> => this.backends.decoder(mesh.asset);
      this.entries.set(
        id,
        new HostedBody(body, mesh, new MaterialQueries(body, decoder, mesh.rest.positions)),
      );
      return { backend: body.backend };
    });
  }

  removeBody(id: number): void {
    void this.inTurn(() => this.frames.release(id));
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
      this.frames.world.dispose();
      this.backends.dispose();
    });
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
